#include <smnuc/sm/mapper.h>

#include "simd/planes.h"
#include "sm/combinations.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sm/mapper.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace smnuc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

void join_labels(const uint8_t* planes, size_t stride, int bits, size_t uses, uint16_t* labels) {
    const hn::ScalableTag<uint16_t> d;
    const hn::Rebind<uint8_t, decltype(d)> half;
    for (size_t j = 0; j < uses; j += hn::Lanes(d)) {
        auto label = hn::Zero(d);
        for (int i = 0; i < bits; ++i)
            label = hn::OrAnd(hn::Add(label, label), hn::Set(d, 1),
                              hn::PromoteTo(d, hn::Load(half, planes + i * stride + j)));
        hn::Store(label, d, labels + j);
    }
}

}  // namespace smnuc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace smnuc {

HWY_EXPORT(join_labels);

static constexpr size_t tile = 256;
static_assert(max_transmit_antennas - 1 <= UINT8_MAX, "a mapper keeps an antenna in a byte");

sm::Mapper::Mapper(const SignalSet& set)
    : nt_(set.validated().nt()),
      slots_(set.slots),
      bits_(set.bits_per_codeword()),
      planes_(bits_ * tile),
      labels_(tile) {
    for (const Symbol& symbol : set.symbols()) {
        points_.push_back(symbol.point);
        antennas_.push_back(uint8_t(symbol.antenna));
    }
    if (!set.is_listed()) {
        layers_ = set.layers;
        combinations_ = std::make_shared<Combinations>(layers_.antennas.size(), layers_.count);
        labels_.resize(layers_.count * tile);
    } else if (points_.empty()) {
        codewords_ = set.codebook();
    }
}

// From the planes of `count` labels.
void sm::Mapper::map_layers(size_t first, size_t count, Complex* const* streams) {
    const int symbol_bits = layers_.symbol_bits(), first_index_bit = layers_.count * symbol_bits;
    const size_t order = layers_.order(), used = layers_.antennas.size();
    const auto join = HWY_DYNAMIC_DISPATCH(join_labels);
    for (int k = 0; k < layers_.count; ++k)
        join(&planes_[k * symbol_bits * tile], tile, symbol_bits, count, &labels_[k * tile]);
    for (int antenna = 0; antenna < nt_; ++antenna)
        std::fill_n(reinterpret_cast<float*>(streams[antenna] + first), 2 * count, 0.0f);
    const auto sent = [&](int place, size_t j) -> Complex& {
        return streams[layers_.antennas[place]][first + j];
    };
    const auto point = [&](int k, size_t j) {
        return layers_.points[k * order + labels_[k * tile + j]];
    };
    if (first_index_bit == bits_) {
        for (int k = 0; k < layers_.count; ++k)
            for (size_t j = 0; j < count; ++j) sent(k, j) = point(k, j);
        return;
    }
    for (size_t j = 0; j < count; ++j) {
        uint64_t index = 0;
        for (int i = first_index_bit; i < bits_; ++i)
            index = 2 * index + (planes_[i * tile + j] & 1);
        if (layers_.quadrature) {
            sent(index / used, j).real(point(0, j).real());
            sent(index % used, j).imag(point(0, j).imag());
            continue;
        }
        int places[max_layered_bits];
        combinations_->find(index, places);
        for (int k = 0; k < layers_.count; ++k) sent(places[k], j) = point(k, j);
    }
}

void sm::Mapper::map(const uint8_t* bits, size_t uses, Complex* const* streams) {
    const uint16_t* labels = labels_.data();
    const uint8_t* antennas = antennas_.data();
    const Complex* points = points_.data();
    const size_t slots = slots_, length = slots * nt_, codewords = uses / slots;
    for (size_t first = 0; first < codewords; first += tile) {
        const size_t count = std::min(tile, codewords - first);
        split(bits + first * bits_, bits_, count, planes_.data(), tile);
        if (layers_.count) {
            map_layers(first, count, streams);
            continue;
        }
        HWY_DYNAMIC_DISPATCH(join_labels)(planes_.data(), tile, bits_, count, labels_.data());
        if (!codewords_.empty()) {
            for (size_t i = 0; i < length; ++i) {
                const Complex* const entries = &codewords_[i];
                Complex* const out = streams[i % nt_] + first * slots + i / nt_;
                for (size_t j = 0; j < count; ++j) out[j * slots] = entries[labels[j] * length];
            }
            continue;
        }
        Complex* out[max_transmit_antennas];
        for (int antenna = 0; antenna < nt_; ++antenna) {
            out[antenna] = streams[antenna] + first;
            std::fill_n(reinterpret_cast<float*>(out[antenna]), 2 * count, 0.0f);
        }
        for (size_t j = 0; j < count; ++j) out[antennas[labels[j]]][j] = points[labels[j]];
    }
}

bool sm::Mapper::map_to_vectors(const uint8_t* bits, size_t uses, Complex* vectors) {
    if (points_.empty()) return false;
    for (size_t j = 0; j < uses; ++j, vectors += nt_) {
        size_t label = 0;
        for (int i = 0; i < bits_; ++i) label = 2 * label + (*bits++ & 1);
        std::fill_n(reinterpret_cast<float*>(vectors), 2 * nt_, 0.0f);
        vectors[antennas_[label]] = points_[label];
    }
    return true;
}

}  // namespace smnuc
#endif
