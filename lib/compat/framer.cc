#include <smnuc/burst/framer.h>

#include <algorithm>
#include <stdexcept>

namespace smnuc::burst {

Plan::Plan(int nt, int samples, Samples values, std::vector<uint8_t> antennas,
           std::vector<int> header_cells, std::vector<int> data_cells, int fft_size, int prefix,
           std::vector<int> subcarriers, std::vector<float> pulse)
    : nt(nt),
      samples(samples),
      values(std::move(values)),
      antennas(std::move(antennas)),
      header_cells(std::move(header_cells)),
      data_cells(std::move(data_cells)),
      fft_size(fft_size),
      prefix(prefix),
      subcarriers(std::move(subcarriers)),
      pulse(std::move(pulse)) {}

Plan::Plan(int nt, Samples values, std::vector<uint8_t> antennas)
    : Plan(nt, 0, std::move(values), std::move(antennas)) {}

Framer::Framer(Plan plan) : plan_(std::move(plan)) {
    const auto& antennas = plan_.antennas;
    const auto known = [&](uint8_t k) { return k < plan_.nt || k == Plan::data; };
    if (plan_.nt < 1 || plan_.nt > max_burst_transmit_antennas ||
        plan_.values.size() != antennas.size() ||
        !std::count(antennas.begin(), antennas.end(), Plan::data) ||
        !std::all_of(antennas.begin(), antennas.end(), known))
        throw std::invalid_argument("the burst plan is inconsistent");
}

Framer::Progress Framer::run(const Complex* const* uses, size_t available, Complex* const* streams,
                             uint8_t* select, size_t room) {
    size_t in = 0, out = 0;
    for (; out < room && (in < available || !needs_input()); ++out) {
        Complex value = plan_.values[place_];
        if (plan_.antennas[place_] == Plan::data) {
            // A point at zero leaves the switch where it is.
            for (int k = 0; k < plan_.nt; ++k)
                if (uses[k][in] != Complex(0)) antenna_ = k;
            value = uses[antenna_][in++] * value.real();
        } else {
            antenna_ = plan_.antennas[place_];
        }
        if (select) {
            streams[0][out] = value;
            select[out] = antenna_;
        } else {
            for (int k = 0; k < plan_.nt; ++k) streams[k][out] = k == antenna_ ? value : 0;
        }
        if (++place_ == plan_.values.size()) place_ = 0;
    }
    return {in, out};
}

}  // namespace smnuc::burst
