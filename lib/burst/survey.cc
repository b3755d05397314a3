#include "burst/survey.h"

#include "burst/dsp.h"

namespace smnuc::burst {

Complex Survey::image(const Complex* mirrored) const {
    const int width = weights.size();
    Complex64 sum = 0;
    double total = 0;
    for (const Training& block : layout_.training) {
        Complex part = 0;
        float part_total = 0;
        for (size_t i = 0, k = 0; i<block.symbols.size(); ++i, k += width> 1) {
            const Complex residual = residuals_[block.first_cell + i];
            if (residual == Complex(0)) continue;
            const Complex image = mirrored[block.first_cell + i] * std::conj(block.symbols[i]);
            // Interference has an image too, on the opposite subcarrier.
            const float weight = std::min(weights[k], weights[width - 1 - k]);
            part += weight * residual * std::conj(image);
            part_total += weight * std::norm(image);
        }
        // The fit has taken the image's part in its own dimensions out of the residuals.
        sum += part,
            total += part_total * (1 - double(layout_.dimensions()) / block.symbols.size());
    }
    // The noise is unbalanced as well, and counts twice: as itself, and as its own image.
    const double twice = 1 + std::min(noise / power, 1.0);
    return std::norm(sum) > 10 * twice * noise * total ? Complex(sum / (total * twice)) : 0;
}

}  // namespace smnuc::burst
