#pragma once

#include <smnuc/burst/layout.h>
#include <smnuc/channel/hopper.h>
#include <smnuc/nr/encoder.h>
#include <smnuc/sm/mapper.h>

#include <optional>

namespace smnuc::burst {

// One way to send a payload: an MCS with a signal set.
struct Format {
    nr::Frame frame;
    sm::SignalSet set;
    bool hops = false;
    std::vector<float> cover;  // the sign that each channel use is sent with
    std::string name;          // of the set
    uint32_t word = 0;         // what a header says for it
};

// Throws unless the formats fit a burst of these antennas and channel uses, and can be told apart.
const std::vector<Format>& validated(const std::vector<Format>& formats, int nt, size_t uses,
                                     bool header);

// From a transport block to its channel uses, before hopping and cover.
class PayloadMapper {
public:
    explicit PayloadMapper(const Format& format);

    size_t block_bytes() const { return encoder_.layout().payload_bytes(); }
    void map(const uint8_t* block, Complex* const* streams);

    const std::optional<channel::Hopper> hopper;

private:
    nr::Encoder encoder_;
    sm::Mapper mapper_;
    Buffer<uint8_t> bits_;
};

// One buffer of channel uses for each antenna.
struct Streams {
    Streams(int nt, size_t uses) : rows(nt, Buffer<Complex>(uses)) {
        for (auto& row : rows) pointers.push_back(row.data());
    }
    Streams(const Streams&) = delete;

    std::vector<Buffer<Complex>> rows;
    std::vector<Complex*> pointers;
};

}  // namespace smnuc::burst
