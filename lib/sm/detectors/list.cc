// Approximate log-MAP that spends its time where the probability is. Each codeword keeps a list of
// its likeliest clusters of labels, and most rounds work on whole clusters.
#include "sm/detectors/list/lists.h"
#include "sm/piecewise.h"

namespace smnuc::sm::list {
namespace {

// The mean probability that a list of the detector's own choice may leave out. Past that, the code
// block keeps every label.
constexpr size_t most_thousandths_left = 170;

// The clusters of a list.
size_t length_for(size_t list_size, size_t labels) {
    constexpr size_t shortest = 64, least_saving = 4, most_saving = 8;
    if (list_size == 0)
        list_size =
            labels < shortest * least_saving ? labels : std::max(shortest, labels / most_saving);
    size_t length = 1;
    while (length * cluster_size < std::min(list_size, labels)) length *= 2;
    return length;
}

// The fine bits carry little, so their priors and LLRs may be a few rounds old. The first rounds
// change them least. A code block that is slow to decode gets them in every round.
bool takes_fine_bits(int round) {
    constexpr int first_refresh = 4, period = 3, slow = 18;
    if (round < first_refresh) return round == 0;
    return (round - first_refresh) % period == 0 || round >= slow;
}

class ListDetector final : public Detector<int8_t> {
public:
    ListDetector(const SignalSet& set, size_t max_uses, int nr, float estimation_error,
                 size_t list_size)
        : metrics_(set, nr, estimation_error),
          clusters_(set, nr, estimation_error),
          may_give_up_(list_size == 0),
          length_(length_for(list_size, set.size())),
          stride_(round_up(max_uses / set.slots, vector_bytes)),
          llrs_(stride_ * metrics_.bits) {
        metrics_.keep_h();
        const size_t longest = may_give_up_ ? clusters_.count() : length_;
        lists_.entries.resize(length_ < clusters_.count() ? stride_ * length_ : 0);
        lists_.likelihoods.resize(stride_ * longest * words_per_cluster);
        lists_.masses.resize(stride_ * clusters_.count());
    }

    void observe(const Observation& given) override {
        Observation observation = given;
        if (const float error = metrics_.estimation_error; error > 0) {
            // Far below the error, N0 would only push the levels out of their range.
            observation.noise_variance = std::max(observation.noise_variance, error / 100);
            clusters_.set_noise_variance(observation.noise_variance);
        }
        lists_.codewords = observation.uses / metrics_.slots;
        round_ = 0, weighed_ = 0;
        if (!try_lists(observation, length_)) try_lists(observation, clusters_.count());
    }

    void demap_planes(const int8_t* priors, int8_t* llrs) override {
        const bool with_fine_bits = takes_fine_bits(round_);
        const size_t listed = with_fine_bits ? lists_.length * cluster_size : 0;
        if (round_++) weighed_ = lists_.codewords * (clusters_.count() + listed);
        demap(clusters_, lists_, priors, with_fine_bits, llrs_.data(), stride_);
        for (int i = 0; i < metrics_.bits; ++i)
            std::copy_n(&llrs_[i * stride_], lists_.codewords, llrs + i * lists_.codewords);
    }

    bool is_quick() const override { return true; }
    // The first round weighs every label, and a later one the clusters and any listed labels.
    std::optional<uint64_t> metrics_weighed() const override { return weighed_; }

private:
    bool try_lists(const Observation& observation, size_t length) {
        lists_.length = length;
        size_t left = 0;
        for (size_t first = 0; first < lists_.codewords; first += Metrics::tile) {
            const size_t count = metrics_.load(observation, first);
            left += fill(metrics_, clusters_, first, count, lists_);
            weighed_ += count << metrics_.bits;
            // One tile more allows for chance in the first few.
            const size_t judged = std::min(first + 2 * Metrics::tile, lists_.codewords);
            if (may_give_up_ && left > most_thousandths_left * judged) return false;
        }
        return true;
    }

    Metrics metrics_;
    Clusters clusters_;
    Lists lists_;
    const bool may_give_up_;
    const size_t length_, stride_;
    Buffer<int8_t> llrs_;
    int round_ = 0;
    uint64_t weighed_ = 0;
};

AnyDetector make(const DetectorTask& task) {
    task.set.require_listed();
    require(task.demapper == Method::log_map, "the list detector needs log-map");
    require_range("list_size", task.list_size, 0, 1 << max_bits_per_use);
    if (task.set.bits_per_codeword() < least_coarse_bits + fine_bits) {
        DetectorTask small = task;
        small.fast = task.iterates;
        return NamedDetector::called("exact").make(small);
    }
    // A list serves only the later rounds.
    const size_t list_size = task.iterates ? task.list_size : task.set.size();
    constexpr size_t bytes_per_label = 3;
    const size_t bytes = task.max_uses / task.set.slots * task.set.size() * bytes_per_label;
    return within_memory<ListDetector, int8_t>(task, bytes, list_size);
}

const NamedDetector named("list", make);

}  // namespace
}  // namespace smnuc::sm::list
