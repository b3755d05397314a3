#include "burst/mismatch.h"

#include <cmath>
#include <numeric>

#include "burst/header.h"

namespace smnuc::burst {
namespace {

// A link that has worked may be in a fade, so it gets more failures before it is doubted.
constexpr uint64_t first_failures = 8, later_failures = 200;
// Over Shannon's limit for one antenna: 8 dB. The MCSs need 2 to 7 dB in Rayleigh fading.
constexpr double ample_margin = 6.3;

double payload_bits_per_use(const Format& format) {
    const nr::TransportLayout sizes(format.frame, format.set.labelling());
    return 8.0 * sizes.payload_bytes() / sizes.channel_uses;
}

std::string mcs_words(int mcs, int mcs_table) {
    return "MCS " + std::to_string(mcs) +
           (mcs_table == 1 ? "" : " of MCS table " + std::to_string(mcs_table));
}

std::string words(const Format& format) {
    return "the table '" + format.name + "' at " +
           mcs_words(format.frame.mcs, format.frame.mcs_table);
}

}  // namespace

double mean_snr(const Burst& burst, int nr) {
    return std::accumulate(burst.summary.snr.begin(), burst.summary.snr.end(), 0.0) / nr;
}

bool Mismatch::note(const Burst& burst, const Decoded& decoded, const Format* format) {
    if (!format) return unknown_word_ = decoded.word, true;
    if (decoded.result.crc_ok) {
        has_passed_ = true, failures_ = ample_ = 0;
        best_.reset();
        return false;
    }
    const double snr = mean_snr(burst, nr_);
    const bool is_ample = snr > ample_margin * (std::exp2(payload_bits_per_use(*format)) - 1);
    ++failures_, ample_ += is_ample;
    if (has_passed_ && ample_ < later_failures) return false;
    if (!best_ || snr > mean_snr(*best_, nr_)) best_ = burst, own_ = words(*format), other_.reset();
    if (is_ample && ample_ == (has_passed_ ? later_failures : first_failures)) return true;
    return !has_passed_ && failures_ == 4 * first_failures;
}

void Mismatch::note_learnt(const Format& format) {
    if (unknown_word_ == format.word) unknown_word_.reset();
}

// Tables that are alike may all pass the CRC, and the right one then leaves the least error.
std::string Mismatch::decodes_as() const {
    std::string found;
    if (!suspects_ || !layout_.header.empty()) return found;
    const double most_bits = std::min(nr_, layout_.nt) * std::log2(1 + nr_ * mean_snr(*best_, nr_));
    double least = INFINITY;
    for (const Format& format : suspects_()) {
        if (payload_bits_per_use(format) > most_bits) continue;
        Decoder decoder(layout_, nr_, {format}, {});
        const Decoded& decoded = decoder.decode(*best_);
        if (decoded.result.crc_ok && decoded.evm < least)
            least = decoded.evm, found = words(format);
    }
    return found;
}

std::string Mismatch::sentence() {
    if (unknown_word_)
        return "a burst has " + mcs_words(mcs_of(*unknown_word_), mcs_table_of(*unknown_word_)) +
               " with a table that is not among the formats: give the receiver the "
               "transmitter's table at that MCS";
    if (!best_) return "";
    if (!other_) other_ = decodes_as();
    if (!other_->empty())
        return "this receiver has " + own_ + ", but the bursts decode with " + *other_ +
               ": give both ends the same, or a waveform with a header";
    if (!ample_) return "";
    const long snr_db = std::lround(10 * std::log10(mean_snr(*best_, nr_)));
    return "bursts are found at a good SNR of " + std::to_string(snr_db) +
           " dB, and do not decode with " + own_ + ": check that both ends have the same " +
           (layout_.header.empty() ? "table, MCS, " : "") +
           "RNTI, scrambling ID and redundancy version, and that the transmit antennas' channels "
           "differ";
}

}  // namespace smnuc::burst
