#include "simd/matrix.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/matrix.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "simd/float-inl.h"

HWY_BEFORE_NAMESPACE();
namespace smnuc::HWY_NAMESPACE {

// `rows` rows of the product, two vectors at a time.
template <int rows>
HWY_INLINE void multiply_rows(Rows<const float> a, Rows<const float> b, Rows<float> c, size_t inner,
                              size_t columns) {
    for (size_t j = 0; j < columns; j += 2 * float_lanes) {
        Floats left[rows], right[rows];
        for (int i = 0; i < rows; ++i) left[i] = right[i] = all(0);
        for (size_t k = 0; k < inner; ++k) {
            const Floats first = hn::LoadU(df, b.first + k * b.stride + j);
            const Floats second = hn::LoadU(df, b.first + k * b.stride + j + float_lanes);
#pragma GCC unroll 4
            for (int i = 0; i < rows; ++i) {
                const Floats factor = all(a.first[i * a.stride + k]);
                left[i] = hn::MulAdd(factor, first, left[i]);
                right[i] = hn::MulAdd(factor, second, right[i]);
            }
        }
        const size_t rest = columns - j;
#pragma GCC unroll 4
        for (int i = 0; i < rows; ++i) {
            float* const out = c.first + i * c.stride + j;
            store_up_to(left[i], out, rest);
            if (rest > float_lanes) store_up_to(right[i], out + float_lanes, rest - float_lanes);
        }
    }
}

void multiply_matrices(Rows<const float> a, Rows<const float> b, Rows<float> c, size_t rows,
                       size_t inner, size_t columns) {
    while (rows) {
        const size_t taken = rows >= 4 ? 4 : rows >= 2 ? 2 : 1;
        if (taken == 4)
            multiply_rows<4>(a, b, c, inner, columns);
        else if (taken == 2)
            multiply_rows<2>(a, b, c, inner, columns);
        else
            multiply_rows<1>(a, b, c, inner, columns);
        rows -= taken, a.first += taken * a.stride, c.first += taken * c.stride;
    }
}

}  // namespace smnuc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace smnuc {

HWY_EXPORT(multiply_matrices);

void multiply_matrices(Rows<const float> a, Rows<const float> b, Rows<float> c, size_t rows,
                       size_t inner, size_t columns) {
    HWY_DYNAMIC_DISPATCH(multiply_matrices)(a, b, c, rows, inner, columns);
}

Buffer<float> as_real_matrix(const Complex* values, size_t rows, size_t columns) {
    Buffer<float> real(4 * rows * columns);
    for (size_t i = 0; i < rows; ++i)
        for (size_t j = 0; j < columns; ++j) {
            const Complex value = values[i * columns + j];
            float *const same = &real[4 * i * columns + 2 * j], *const turned = same + 2 * columns;
            same[0] = turned[1] = value.real();
            same[1] = value.imag(), turned[0] = -value.imag();
        }
    return real;
}

}  // namespace smnuc
#endif
