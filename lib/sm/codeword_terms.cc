#include <smnuc/sm/codeword_terms.h>

#include <cmath>

namespace smnuc::sm {

// Stands for one() until the number of products is known.
static constexpr uint16_t constant = UINT16_MAX, unknown = UINT16_MAX;
static constexpr size_t max_products = UINT16_MAX / 2 - 1, max_coefficients = 1 << 25;
static const char* const too_dense =
    "the codewords have too many antennas active at once for a demapper that tries every label: "
    "take fewer active antennas or fewer labels";

// A slot with a active antennas has up to (a + 1)^2 terms.
static void require_few_terms(const std::vector<Pattern>& patterns, int nt) {
    size_t total = 0;
    for (const auto& [active, labels] : patterns)
        for (auto slot = active.begin(); slot != active.end(); slot += nt) {
            const size_t columns = std::count(slot, slot + nt, true) + 1;
            total += labels.size() * columns * columns;
        }
    require(total <= max_coefficients, too_dense);
}

CodewordTerms::CodewordTerms(const SignalSet& set, int nr, float estimation_error)
    : nt_(set.nt()),
      nr_(nr),
      slots_(set.slots),
      estimation_error_(estimation_error),
      codewords_(set.codebook()),
      known_(slots_ * (nt_ + 1) * (nt_ + 1), unknown) {
    const std::vector<Pattern> patterns = set.patterns();
    require_few_terms(patterns, nt_);
    // The kernel tests |y|^2 for overflow even where no label needs it.
    for (int slot = 0; slot < slots_; ++slot) feature_of({slot, nt_, nt_});
    std::vector<std::vector<uint16_t>> needs;
    for (const Pattern& pattern : patterns) needs.push_back(features_of(pattern.active));

    auto need = needs.begin();
    for (const auto& [active, members] : patterns) {
        std::replace(need->begin(), need->end(), constant, uint16_t(one()));
        need->resize(round_up(std::max<size_t>(1, need->size()), 4), uint16_t(zero()));
        for (size_t first = 0; first < need->size(); first += 8) {
            const auto width = uint32_t(std::min<size_t>(8, need->size() - first));
            Pass pass{uint32_t(labels.size()), uint32_t(members.size()), width, first > 0, {}};
            std::copy_n(need->begin() + first, width, pass.features);
            passes.push_back(pass);
            coefficients.resize(coefficients.size() + members.size() * width);
        }
        labels.insert(labels.end(), members.begin(), members.end());
        ++need;
    }
    features.resize((zero() + 1) * vector_bytes / sizeof(float));
}

uint16_t CodewordTerms::feature_of(Product wanted) {
    uint16_t& index = known_[(wanted.slot * (nt_ + 1) + wanted.left) * (nt_ + 1) + wanted.right];
    if (index != unknown) return index;
    if (products.size() == max_products) throw std::invalid_argument(too_dense);
    index = uint16_t(2 * products.size());
    products.push_back(wanted);
    return index;
}

std::vector<uint16_t> CodewordTerms::features_of(const std::vector<bool>& active) {
    std::vector<uint16_t> needed;
    for (int slot = 0; slot < slots_; ++slot) {
        const auto used = [&](int column) { return column == nt_ || active[slot * nt_ + column]; };
        // With a perfect estimate the |y|^2 term is the same for all labels.
        for (int left = 0; left < nt_ + (estimation_error_ > 0); ++left)
            for (int right = left; right <= nt_ && used(left); ++right) {
                if (!used(right)) continue;
                needed.push_back(feature_of({slot, left, right}));
                if (right != left) needed.push_back(needed.back() + 1);
            }
    }
    if (estimation_error_ > 0) needed.push_back(constant);
    return needed;
}

float CodewordTerms::coefficient(const Complex* x, size_t feature, float variance) const {
    const auto noise = [&](int slot) {
        double energy = 0;
        for (int k = 0; estimation_error_ > 0 && k < nt_; ++k)
            energy += std::norm(x[slot * nt_ + k]);
        return variance + estimation_error_ * energy;
    };
    if (feature == zero()) return 0;
    if (feature == one()) {
        double offset = 0;
        for (int slot = 0; slot < slots_; ++slot) offset -= nr_ * std::log(noise(slot) / variance);
        return float(offset);
    }
    const auto [slot, left, right] = products[feature / 2];
    const auto entry = [&, slot = slot](int column) {
        return std::complex<double>(column == nt_ ? -1 : x[slot * nt_ + column]);
    };
    const auto weight = std::conj(entry(left)) * entry(right) / noise(slot);
    const double both_ways = left == right ? 1 : 2;
    return float(both_ways * (feature % 2 ? weight.imag() : -weight.real()));
}

void CodewordTerms::set_noise_variance(float variance) {
    float* out = coefficients.data();
    for (const Pass& pass : passes)
        for (uint32_t member = 0; member < pass.labels; ++member) {
            const Complex* x = &codewords_[labels[pass.first_label + member] * slots_ * nt_];
            for (uint32_t i = 0; i < pass.width; ++i)
                *out++ = coefficient(x, pass.features[i], variance);
        }
}

}  // namespace smnuc::sm
