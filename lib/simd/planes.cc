#include "simd/planes.h"

#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/planes.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace smnuc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Highway transposes up to four planes. Deeper items go four planes at a time through a tile, the
// last group overlapping the one before it.
constexpr size_t tile = 256;

template <class T>
void split_few(const T* items, size_t depth, size_t count, T* planes, size_t stride) {
    const hn::ScalableTag<T> d;
    for (size_t next = 0; next < count; next += hn::Lanes(d)) {
        const size_t j = std::min(next, count - hn::Lanes(d));
        hn::Vec<decltype(d)> v0, v1, v2, v3;
        if (depth == 2) {
            hn::LoadInterleaved2(d, items + 2 * j, v0, v1);
        } else if (depth == 3) {
            hn::LoadInterleaved3(d, items + 3 * j, v0, v1, v2);
            hn::StoreU(v2, d, planes + 2 * stride + j);
        } else {
            hn::LoadInterleaved4(d, items + 4 * j, v0, v1, v2, v3);
            hn::StoreU(v2, d, planes + 2 * stride + j);
            hn::StoreU(v3, d, planes + 3 * stride + j);
        }
        hn::StoreU(v0, d, planes + j);
        hn::StoreU(v1, d, planes + stride + j);
    }
}

template <class T>
void merge_few(const T* planes, size_t stride, size_t depth, size_t count, T* items) {
    const hn::ScalableTag<T> d;
    for (size_t next = 0; next < count; next += hn::Lanes(d)) {
        const size_t j = std::min(next, count - hn::Lanes(d));
        const auto v0 = hn::LoadU(d, planes + j), v1 = hn::LoadU(d, planes + stride + j);
        if (depth == 2) {
            hn::StoreInterleaved2(v0, v1, d, items + 2 * j);
            continue;
        }
        const auto v2 = hn::LoadU(d, planes + 2 * stride + j);
        if (depth == 3)
            hn::StoreInterleaved3(v0, v1, v2, d, items + 3 * j);
        else
            hn::StoreInterleaved4(v0, v1, v2, hn::LoadU(d, planes + 3 * stride + j), d,
                                  items + 4 * j);
    }
}

// A vector of 16-byte blocks that lie `step` values apart.
template <class D, class T>
HWY_INLINE hn::Vec<D> load_blocks(D d, const T* from, size_t step) {
    constexpr size_t blocks = hn::MaxLanes(D()) * sizeof(T) / 16;
    if constexpr (blocks == 1) {
        return hn::LoadU(d, from);
    } else {
        const hn::Half<D> half;
        return hn::Combine(d, load_blocks(half, from + blocks / 2 * step, step),
                           load_blocks(half, from, step));
    }
}

// Deep items of 4 or 8 bytes a value need no tile: each block of a vector is transposed in place.
template <class T>
void split_deep(const T* items, size_t depth, size_t count, T* planes, size_t stride) {
    const hn::ScalableTag<T> d;
    const hn::Repartition<uint64_t, decltype(d)> d64;
    constexpr size_t side = 16 / sizeof(T);
    for (size_t group = 0; group < depth; group += side) {
        const size_t i = std::min(group, depth - side);
        for (size_t next = 0; next < count; next += hn::Lanes(d)) {
            const size_t j = std::min(next, count - hn::Lanes(d));
            const auto row = [&](size_t r) {
                return load_blocks(d, items + (j + r) * depth + i, side * depth);
            };
            const auto store_pair = [&](size_t plane, auto first, auto second) {
                const auto a = hn::BitCast(d64, first), b = hn::BitCast(d64, second);
                T* const to = planes + (i + plane) * stride + j;
                hn::StoreU(hn::BitCast(d, hn::InterleaveLower(d64, a, b)), d, to);
                hn::StoreU(hn::BitCast(d, hn::InterleaveUpper(d64, a, b)), d, to + stride);
            };
            const auto v0 = row(0), v1 = row(1);
            if constexpr (side == 2) {
                store_pair(0, v0, v1);
            } else {
                const auto v2 = row(2), v3 = row(3);
                store_pair(0, hn::InterleaveLower(d, v0, v1), hn::InterleaveLower(d, v2, v3));
                store_pair(2, hn::InterleaveUpper(d, v0, v1), hn::InterleaveUpper(d, v2, v3));
            }
        }
    }
}

template <class T, bool to_planes>
void transpose_as(const void* from, void* to, size_t depth, size_t count, size_t stride) {
    const T* in = static_cast<const T*>(from);
    T* out = static_cast<T*>(to);
    const size_t lanes = hn::Lanes(hn::ScalableTag<T>());
    if (count < lanes) {
        for (size_t j = 0; j < count; ++j)
            for (size_t i = 0; i < depth; ++i) {
                const size_t item = j * depth + i, plane = i * stride + j;
                std::memcpy(out + (to_planes ? plane : item), in + (to_planes ? item : plane),
                            sizeof(T));
            }
        return;
    }
    if (depth <= 4)
        return to_planes ? split_few(in, depth, count, out, stride)
                         : merge_few(in, stride, depth, count, out);
    if constexpr (to_planes && sizeof(T) >= 4) return split_deep(in, depth, count, out, stride);
    HWY_ALIGN T four[4 * tile];
    for (size_t next = 0; next < count; next += tile) {
        const size_t first = std::min(next, count - lanes), n = std::min(tile, count - first);
        for (size_t group = 0; group < depth; group += 4) {
            const size_t i = std::min(group, depth - 4);
            if (!to_planes) merge_few(in + i * stride + first, stride, 4, n, four);
#pragma GCC unroll 4
            for (size_t j = 0; j < n; ++j) {
                const size_t item = (first + j) * depth + i;
                std::memcpy(to_planes ? four + 4 * j : out + item,
                            to_planes ? in + item : four + 4 * j, 4 * sizeof(T));
            }
            if (to_planes) split_few(four, 4, n, out + i * stride + first, stride);
        }
    }
}

template <bool to_planes>
void transpose_sized(size_t size, const void* from, void* to, size_t depth, size_t count,
                     size_t stride) {
    if (size == 1) return transpose_as<uint8_t, to_planes>(from, to, depth, count, stride);
    if (size == 2) return transpose_as<uint16_t, to_planes>(from, to, depth, count, stride);
    if (size == 4) return transpose_as<uint32_t, to_planes>(from, to, depth, count, stride);
    transpose_as<uint64_t, to_planes>(from, to, depth, count, stride);
}

void transpose(bool to_planes, size_t size, const void* from, void* to, size_t depth, size_t count,
               size_t stride) {
    if (depth == 1)
        std::memcpy(to, from, count * size);
    else if (to_planes)
        transpose_sized<true>(size, from, to, depth, count, stride);
    else
        transpose_sized<false>(size, from, to, depth, count, stride);
}

}  // namespace smnuc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace smnuc {

HWY_EXPORT(transpose);

template <class T>
void split(const T* items, size_t depth, size_t count, T* planes, size_t stride) {
    HWY_DYNAMIC_DISPATCH(transpose)(true, sizeof(T), items, planes, depth, count, stride);
}

template <class T>
void merge(const T* planes, size_t stride, size_t depth, size_t count, T* items) {
    HWY_DYNAMIC_DISPATCH(transpose)(false, sizeof(T), planes, items, depth, count, stride);
}

template void split(const uint8_t*, size_t, size_t, uint8_t*, size_t);
template void split(const int16_t*, size_t, size_t, int16_t*, size_t);
template void split(const float*, size_t, size_t, float*, size_t);
template void split(const Complex*, size_t, size_t, Complex*, size_t);
template void merge(const uint8_t*, size_t, size_t, size_t, uint8_t*);
template void merge(const float*, size_t, size_t, size_t, float*);
template void merge(const Complex*, size_t, size_t, size_t, Complex*);

}  // namespace smnuc
#endif
