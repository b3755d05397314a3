#pragma once

#include <smnuc/burst/layout.h>
#include <volk/volk.h>

namespace smnuc::burst {

using Complex64 = std::complex<double>;
constexpr double pi = 3.14159265358979323846;

// The sum of a[i] conj(b[i]).
inline Complex correlate(const Complex* a, const Complex* b, int count) {
    Complex sum;
    volk_32fc_x2_conjugate_dot_prod_32fc(&sum, a, b, count);
    return sum;
}

inline double energy(const Complex* samples, int count) {
    double sum = 0;
    for (int i = 0; i < count; ++i) sum += std::norm(Complex64(samples[i]));
    return sum;
}

// out[i] = exp(j (phase + step i))
inline void fill_phasors(Complex* out, int count, double phase, double step) {
    Complex64 phasor = std::polar(1.0, phase);
    const Complex64 turn = std::polar(1.0, step);
    for (int i = 0; i < count; ++i, phasor *= turn) out[i] = Complex(phasor);
}

}  // namespace smnuc::burst
