// One stream for each transmit antenna, as kernels take them, whichever ports a block has.
#pragma once

#include "blocks/support.h"
#include "simd/planes.h"

namespace gr::smnuc {

class AntennaRows {
public:
    // Vectors are transposed `piece` channel uses at a time.
    explicit AntennaRows(int nt, size_t piece = 64)
        : nt_(nt), piece_(share_a_port(nt) ? piece : SIZE_MAX) {
        channel::require_antennas(nt, 1);
        rows_.resize(nt);
        if (!share_a_port(nt)) return;
        values_.resize(nt * piece);
        for (int k = 0; k < nt; ++k) rows_[k] = &values_[k * piece];
    }

    // Calls visit(first use, uses) on pieces that are short enough, of whole `groups` of uses.
    template <class Visit>
    void in_pieces(size_t uses, Visit visit, size_t groups = 1) const {
        const size_t most = piece_ / groups * groups;
        for (size_t first = 0, count; first < uses; first += count)
            visit(first, count = std::min(most, uses - first));
    }

    const Complex* const* read(const gr_vector_const_void_star& in, size_t first, size_t uses) {
        if (values_.empty()) return point_at(const_cast<void* const*>(in.data()), first);
        ::smnuc::split(static_cast<const Complex*>(in[0]) + first * nt_, nt_, uses, values_.data(),
                       piece_);
        return rows_.data();
    }

    // Calls fill(streams), and puts what that writes on the ports.
    template <class Fill>
    void write(const gr_vector_void_star& out, size_t first, size_t uses, Fill fill) {
        fill(values_.empty() ? point_at(out.data(), first) : rows_.data());
        if (values_.empty()) return;
        ::smnuc::merge(values_.data(), piece_, nt_, uses,
                       static_cast<Complex*>(out[0]) + first * nt_);
    }

private:
    Complex* const* point_at(void* const* ports, size_t first) {
        for (size_t k = 0; k < nt_; ++k) rows_[k] = static_cast<Complex*>(ports[k]) + first;
        return rows_.data();
    }

    const size_t nt_, piece_;
    ::smnuc::Buffer<Complex> values_;
    std::vector<Complex*> rows_;
};

// For a block with the antennas on both sides, and one item out for each item in.
class AntennaPassage {
public:
    explicit AntennaPassage(int nt) : in_(nt), out_(nt) {}

    // Calls apply(first use, uses, streams in, streams out) on pieces.
    template <class Apply>
    void operator()(const gr_vector_const_void_star& in, const gr_vector_void_star& out,
                    size_t uses, Apply apply) {
        in_.in_pieces(uses, [&](size_t first, size_t count) {
            out_.write(out, first, count, [&](Complex* const* streams) {
                apply(first, count, in_.read(in, first, count), streams);
            });
        });
    }

private:
    AntennaRows in_, out_;
};

}  // namespace gr::smnuc
