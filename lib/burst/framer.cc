#include <smnuc/burst/framer.h>

#include <algorithm>
#include <stdexcept>

namespace smnuc::burst {

Framer::Framer(Plan plan) : plan_(std::move(plan)) {
    const auto& antennas = plan_.antennas;
    const auto known = [&](uint8_t k) { return k < plan_.nt || k == Plan::data; };
    if (plan_.nt < 1 || plan_.nt > 16 || plan_.values.size() != antennas.size() ||
        !std::count(antennas.begin(), antennas.end(), Plan::data) ||
        !std::all_of(antennas.begin(), antennas.end(), known))
        throw std::invalid_argument("the burst plan is inconsistent");
}

Framer::Progress Framer::run(const Complex* const* uses, size_t available, Complex* const* streams,
                             uint8_t* select, size_t room) {
    size_t in = 0, out = 0;
    for (; out < room && (in < available || !needs_input()); ++out) {
        const Complex value = plan_.values[place_];
        const bool is_data = plan_.antennas[place_] == Plan::data;
        if (!is_data) antenna_ = plan_.antennas[place_];
        if (select) {
            // A point at zero leaves the switch where it is.
            for (int k = 0; is_data && k < plan_.nt; ++k)
                if (uses[k][in] != Complex(0)) antenna_ = k;
            streams[0][out] = is_data ? uses[antenna_][in] * value.real() : value;
            select[out] = antenna_;
        } else if (is_data) {
            for (int k = 0; k < plan_.nt; ++k)  // silence is +0 under either sign
                streams[k][out] = uses[k][in] == Complex(0) ? 0 : uses[k][in] * value.real();
        } else {
            for (int k = 0; k < plan_.nt; ++k) streams[k][out] = k == antenna_ ? value : 0;
        }
        in += is_data;
        if (++place_ == plan_.values.size()) place_ = 0;
    }
    return {in, out};
}

}  // namespace smnuc::burst
