// The one interface between the receiver and whatever turns y and h into LLRs.
#pragma once

#include <smnuc/sm/demapper.h>

#include <functional>
#include <memory>
#include <optional>
#include <string_view>
#include <variant>

namespace smnuc::sm {

// An Llr is a float in nats, or an int8_t in the steps of nr::LdpcDecoder, and is positive for 1.
template <class Llr>
class Detector {
public:
    virtual ~Detector() = default;

    // Takes the codewords of one code block. Their samples stay in place until the next call.
    virtual void observe(const Observation& observation) = 0;
    // Writes extrinsic LLRs, as often as asked. `priors` is null in the first round. Both are
    // planes in Buffers: position i of codeword j is at i * codewords + j.
    virtual void demap_planes(const Llr* priors, Llr* llrs) = 0;
    // Whether a call costs so little that more and shorter rounds decode sooner.
    virtual bool is_quick() const { return false; }
    // How many metrics the last demap_planes weighed, unless that was one for each label of each
    // codeword. Those of observe count with the first round.
    virtual std::optional<uint64_t> metrics_weighed() const { return {}; }
};

using AnyDetector =
    std::variant<std::unique_ptr<Detector<float>>, std::unique_ptr<Detector<int8_t>>>;

inline constexpr int default_passes = 6, max_passes = 100;

// What a detector is made for. Each transmission of a payload has a detector of its own.
struct DetectorTask {
    SignalSet set;
    size_t max_uses;  // of one observation
    int nr = 1;
    float estimation_error = 0;
    Method demapper = Method::log_map;
    bool iterates = true;
    bool fast = false;
    int list_size = 0;
    int transmission = 0;                            // from 0
    int passes = 0, word_length = 12, llr_bits = 6;  // see ReceiverSettings

    // Whether this detector and those of the earlier transmissions may each keep so many bytes.
    bool may_keep(size_t bytes) const { return (transmission + 1) * bytes <= max_kept_bytes; }
    static constexpr size_t max_kept_bytes = 64 << 20;
};

using MakeDetector = std::function<AnyDetector(const DetectorTask&)>;

// A static one of these gives a detector its name in ReceiverSettings.
struct NamedDetector {
    NamedDetector(std::string_view literal, MakeDetector make);
    NamedDetector(const NamedDetector&) = delete;

    // Throws if there is none.
    static const NamedDetector& called(std::string_view name);

    const std::string_view name;
    const MakeDetector make;
};

}  // namespace smnuc::sm
