#pragma once

#include <smnuc/sm/layers.h>

namespace smnuc::sm {

// Some bits of a layer's symbol, which alone decide its I, its Q, or both.
struct Part {
    // Two for each layer if I and Q of them all have bits of their own, as in QAM; else one.
    static std::vector<Part> all_of(const Layers& layers);

    int layer;
    int first_axis, axes;          // I is 0, and Q is 1
    std::vector<int> positions;    // in the label
    std::vector<float> values[2];  // on each of its axes, by the bits in those positions

    size_t size() const { return values[0].size(); }
};

}  // namespace smnuc::sm
