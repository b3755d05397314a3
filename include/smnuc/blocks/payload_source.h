#pragma once

#include <gnuradio/sync_block.h>

namespace gr::smnuc {

// Random payloads as packed bytes, each a function of the seed and of its frame's index.
class payload_source : virtual public gr::sync_block {
public:
    using sptr = std::shared_ptr<payload_source>;
    // Ends after `frames` payloads, or never if that is 0.
    static sptr make(int payload_bytes, uint64_t seed = 1, uint64_t frames = 0,
                     uint64_t first_frame = 0);
};

}  // namespace gr::smnuc
