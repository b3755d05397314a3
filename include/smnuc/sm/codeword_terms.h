// The log-likelihoods of a set of codewords, as sums of terms that all its labels share.
#pragma once

#include <smnuc/sm/signal_set.h>

namespace smnuc::sm {

// Take y as one more column of H, and -1 as one more entry of x. A slot's |y - H x|^2 is then a
// quadratic form in the Gram matrix of those columns, which holds H^H H, H^H y and |y|^2. So a
// label costs one multiplication for each real entry that its active antennas touch, whatever Nr
// is. The slots add, each with its own H.
struct CodewordTerms {
    // An entry of the Gram matrix. Product p gives features 2 p and 2 p + 1: its re and its im.
    struct Product {
        int slot, left, right;  // left <= right, and column nt is y
    };
    // Labels with the same active antennas, and some of the features that they need.
    struct Pass {
        uint32_t first_label, labels;
        uint32_t width;  // 4 or 8
        bool adds;       // to the values of an earlier pass
        uint16_t features[8];
    };

    CodewordTerms(const SignalSet& set, int nr, float estimation_error);
    void set_noise_variance(float noise_variance);
    // What multiplies a feature in the log-likelihood of the codeword x.
    float coefficient(const Complex* x, size_t feature, float noise_variance) const;
    // The feature that is 1, and the one that is 0, which pads a pass.
    size_t one() const { return 2 * products.size(); }
    size_t zero() const { return one() + 1; }

    std::vector<Product> products;
    std::vector<Pass> passes;
    std::vector<uint32_t> labels;
    std::vector<float> coefficients;  // [pass][label][feature]
    Buffer<float> features;           // one vector each

private:
    std::vector<uint16_t> features_of(const std::vector<bool>& active);
    uint16_t feature_of(Product product);

    int nt_, nr_, slots_;
    float estimation_error_;
    std::vector<Complex> codewords_;
    std::vector<uint16_t> known_;  // the feature of each [slot][left][right], once it has one
};

}  // namespace smnuc::sm
