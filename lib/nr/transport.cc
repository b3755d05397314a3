#include <smnuc/nr/transport.h>

#include <iterator>

#include "nr/code_block.h"

namespace smnuc::nr {
namespace {

// Rows of index, Qm and 1024 R, which can be a half.
constexpr double mcs_table_1[][3] = {
#include "mcs_table_1.inc"
};
constexpr double mcs_table_2[][3] = {
#include "mcs_table_2.inc"
};
constexpr double mcs_table_3[][3] = {
#include "mcs_table_3.inc"
};
constexpr double mcs_table_4[][3] = {
#include "mcs_table_4.inc"
};
constexpr int small_sizes[][2] = {
#include "tbs_table.inc"
};

// Rates and Ninfo are counted in this unit, so that they stay exact.
constexpr int64_t unit = 2048;

// R Qm times the layers, in units.
int64_t efficiency(const Frame& frame) {
    require_range("mcs_table", frame.mcs_table, 1, 4);
    const double(*const tables[])[3] = {mcs_table_1, mcs_table_2, mcs_table_3, mcs_table_4};
    const size_t sizes[] = {std::size(mcs_table_1), std::size(mcs_table_2), std::size(mcs_table_3),
                            std::size(mcs_table_4)};
    require_range("the MCS", frame.mcs, 0, int(sizes[frame.mcs_table - 1]) - 1);
    const double* entry = tables[frame.mcs_table - 1][frame.mcs];
    require_range("layers", frame.layers, 1, max_label_bits);
    return int64_t(entry[1] * entry[2] * unit / 1024) * frame.layers;
}

int floor_log2(int64_t value) { return value < 2 ? 0 : 1 + floor_log2(value / 2); }

int ceil_div(int a, int b) { return (a + b - 1) / b; }

// TS 38.214 5.1.3.2.
int transport_block_size(int64_t info, bool low_rate) {
    if (info <= 3824 * unit) {
        const int n = std::max(3, floor_log2(info / unit) - 6);
        const int rounded = int(info / unit) >> n << n;
        for (const auto& row : small_sizes)
            if (row[1] >= rounded) return row[1];
    }
    const int64_t excess = info - 24 * unit, step = unit << (floor_log2(excess / unit) - 5);
    const int rounded = std::max(3840, int((excess + step / 2) / step * step / unit));
    const int blocks = low_rate         ? ceil_div(rounded + 24, 3816)
                       : rounded > 8424 ? ceil_div(rounded + 24, 8424)
                                        : 1;
    return 8 * blocks * ceil_div(rounded + 24, 8 * blocks) - 24;
}

// TS 38.212 7.2.2 and 5.2.2, for a message that is cut into whole bytes.
template <class RateAtMost>
void segment(TransportLayout& sizes, int message, RateAtMost rate_at_most) {
    const bool small = message <= 292 || (message <= 3824 && rate_at_most(67));
    sizes.base_graph = small || rate_at_most(25) ? 2 : 1;
    const int total = message + sizes.crc_bits, largest = sizes.base_graph == 1 ? 8448 : 3840;
    const int blocks = sizes.code_blocks = total <= largest ? 1 : ceil_div(total, largest - 24);
    sizes.block_bits = 8 * ceil_div(total, 8 * blocks) + (blocks > 1 ? 24 : 0);
    sizes.lifting_size = lifting_size_for(sizes.base_graph, total, sizes.block_bits);
}

}  // namespace

TransportLayout::TransportLayout(const Frame& frame, int bits, int uses_in_span)
    : bits_per_use(bits), span(uses_in_span) {
    require_range("bits_per_use", bits, 1, max_label_bits);
    require_range("prb", frame.prb, 1, 275);
    require_range("re_per_prb", frame.re_per_prb, 1, 168);
    require_range("rv", frame.rv, 0, 3);
    require_range("n_rnti", frame.n_rnti, 0, 65535);
    require_range("n_id", frame.n_id, 0, 1023);
    const int64_t payload_per_use = efficiency(frame);
    const auto rate_at_most = [&](int percent) {
        return 100 * payload_per_use * span <= percent * unit * bits;
    };
    require(rate_at_most(95), "the MCS carries too many bits per channel use for this signal set");

    channel_uses = frame.prb * frame.re_per_prb;
    require(span >= 1 && channel_uses % span == 0, "the frame must hold whole codewords");
    tbs = transport_block_size(std::min(156, frame.re_per_prb) * frame.prb * payload_per_use,
                               rate_at_most(25));
    crc_bits = tbs > 3824 ? 24 : 16;
    segment(*this, tbs, rate_at_most);
    require((tbs + crc_bits) % (8 * code_blocks) == 0,
            "the code blocks do not divide the transport block");
}

TransportLayout::TransportLayout(const Frame& frame, const Labelling& labelling)
    : TransportLayout(frame, labelling.bits_per_use, labelling.span) {
    const Shaping& shaping = labelling.shaping;
    if (!shaping.shaped_bits) return;
    require(span == 1, "shaping needs codewords of one slot");
    require_range("shaped_bits", shaping.shaped_bits, 1,
                  std::min(max_shaped_bits, bits_per_use / 2 - 1));
    require(shaping.amplitudes > 0 && 2 * channel_uses % shaping.amplitudes == 0,
            "the matcher was made for a frame of another size");
    require_range("the matcher's bits", shaping.bits, 0, shaping.shaped_bits * shaping.amplitudes);
    shaped_positions = 2 * shaping.shaped_bits;
    matched_bits = 2 * channel_uses / shaping.amplitudes * shaping.bits;

    // What the code is given in place of the payload.
    const int message = tbs - matched_bits + shaped_positions * channel_uses;
    const auto rate_at_most = [&](int percent) { return 100 * message <= percent * coded_bits(); };
    const char* const too_low =
        "the code rate is too low for the shaped bits, which must all be sent as systematic bits";
    require(matched_bits <= tbs, too_low);
    segment(*this, message, rate_at_most);
    const int piece = block_bits - (code_blocks > 1 ? 24 : 0);
    require(first_shaped_bit() + shaped_positions * max_uses() <= piece, too_low);
    require(100 * code_blocks * block_bits <= 95 * coded_bits(),
            "shaping leaves a code rate over the limit of 0.95");
}

long Shaping::hash() const {
    if (!shaped_bits) return 0;
    std::vector<int> values(matcher.begin(), matcher.end());
    values.insert(values.end(), {shaped_bits, amplitudes, bits});
    return hash_of(values);
}

}  // namespace smnuc::nr
