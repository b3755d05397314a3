// The NR shared channel as stream blocks. Payloads are packed bytes, coded bits are one per byte,
// and a positive LLR means bit 1.
#pragma once

#include <gnuradio/block.h>
#include <smnuc/nr/ldpc_decoder.h>
#include <smnuc/nr/transport.h>

namespace gr::smnuc {

class nr_encoder : virtual public gr::block {
public:
    using sptr = std::shared_ptr<nr_encoder>;
    static sptr make(const ::smnuc::nr::Frame& frame, const ::smnuc::nr::Labelling& labelling,
                     bool scramble = true);
};

// Tags the first byte of each payload with `crc_ok`, `iterations` and `rounds`.
class nr_decoder : virtual public gr::block {
public:
    using sptr = std::shared_ptr<nr_decoder>;
    static sptr make(const ::smnuc::nr::Frame& frame, const ::smnuc::nr::Labelling& labelling,
                     ::smnuc::nr::CheckRule rule = ::smnuc::nr::CheckRule::sum_product,
                     int iterations = 20, bool scramble = true);
};

}  // namespace gr::smnuc
