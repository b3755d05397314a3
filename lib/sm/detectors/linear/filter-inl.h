// The unbiased MMSE filter: what y says of each unknown, if all the others are Gaussian.
#if defined(SMNUC_LINEAR_FILTER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SMNUC_LINEAR_FILTER_INL_H
#undef SMNUC_LINEAR_FILTER_INL_H
#else
#define SMNUC_LINEAR_FILTER_INL_H
#endif

#include "simd/planes.h"
#include "sm/detectors/linear/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace smnuc::HWY_NAMESPACE {

template <class Size>
HWY_INLINE Floats dot(const Floats* a, const Floats* b, Size even_length) {
    Floats first = all(0), second = first;
#pragma GCC unroll 4
    for (size_t k = 0; k < even_length; k += 2)
        first = hn::MulAdd(a[k], b[k], first), second = hn::MulAdd(a[k + 1], b[k + 1], second);
    return hn::Add(first, second);
}

// out[i][j] = the dot product of rows a[i] and b[j], for even numbers of rows. With `lower` it
// leaves out most of the upper triangle.
HWY_NOINLINE inline void multiply(const Floats* a, size_t a_rows, const Floats* b, size_t b_rows,
                                  size_t length, bool lower, Floats* out) {
    for (size_t i = 0; i < a_rows; i += 2)
        for (size_t j = 0; j < (lower ? i + 2 : b_rows); j += 2) {
            const Floats *const left = a + i * length, *const right = b + j * length;
            Floats sums[4] = {all(0), all(0), all(0), all(0)};
            for (size_t k = 0; k < length; ++k) {
                sums[0] = hn::MulAdd(left[k], right[k], sums[0]);
                sums[1] = hn::MulAdd(left[k], right[length + k], sums[1]);
                sums[2] = hn::MulAdd(left[length + k], right[k], sums[2]);
                sums[3] = hn::MulAdd(left[length + k], right[length + k], sums[3]);
            }
            Floats* const corner = out + i * b_rows + j;
            corner[0] = sums[0], corner[1] = sums[1];
            corner[b_rows] = sums[2], corner[b_rows + 1] = sums[3];
        }
}

// Inverts 1 plus a positive semidefinite matrix, given as its lower triangle, by sweeping every
// pivot in turn. No pivot can lie below 1 but by rounding.
HWY_NOINLINE inline void invert(Floats* HWY_RESTRICT matrix, size_t n,
                                Floats* HWY_RESTRICT column) {
    const auto at = [=](size_t i, size_t j) { return matrix + (i < j ? j * n + i : i * n + j); };
    for (size_t k = 0; k < n; ++k) *at(k, k) = hn::Add(*at(k, k), all(1));
    for (size_t k = 0; k < n; ++k) {
        const Floats reciprocal = hn::Div(all(1), hn::Max(*at(k, k), all(1)));
        for (size_t i = 0; i < n; ++i) column[i] = *at(i, k);
        for (size_t i = 0; i < n; ++i) {
            if (i == k) continue;
            const Floats factor = hn::Mul(column[i], reciprocal);
            Floats* const row = matrix + i * n;
            for (size_t j = 0; j <= i; ++j) row[j] = hn::NegMulAdd(factor, column[j], row[j]);
            *at(i, k) = factor;
        }
        *at(k, k) = hn::Neg(reciprocal);
    }
    for (size_t i = 0; i < n; ++i)
        for (size_t j = 0; j <= i; ++j) matrix[j * n + i] = *at(i, j) = hn::Neg(*at(i, j));
}

// It inverts a matrix of the unknowns or one of the samples, whichever are fewer.
class Filter {
public:
    Filter(const std::vector<int>& antennas, int nt, int nr, float estimation_error)
        : antennas_(antennas),
          nt_(nt),
          n_(2 * antennas.size()),
          m_(2 * nr),
          estimation_error_(estimation_error),
          y_(m_),
          h_(m_ * nt),
          columns_(n_ * m_),
          rows_(is_wide() ? n_ * m_ : 0),
          products_(n_ * std::min(n_, m_)),
          matched_(n_),
          factors_(is_wide() ? 0 : (n_ + 6) * n_),
          matrix_(is_wide() ? m_ * m_ : 0),
          column_(m_),
          rest_(m_) {}

    // Takes the channel uses from `first` on, scaled to a noise variance of 1 in each part.
    // Returns which are free of NaN and infinity; the others are taken as silent.
    hn::Mask<decltype(df)> observe(const sm::Observation& seen, size_t first, size_t count) {
        const auto planes = [&](const Complex* values, size_t depth, Vectors& to) {
            split(reinterpret_cast<const float*>(values) + first * depth, depth, count, to.lanes(),
                  float_lanes);
        };
        planes(seen.y, m_, y_), planes(seen.h, m_ * nt_, h_);
        Floats gain = all(0);
        for (size_t a = 0; a < antennas_.size(); ++a)
            for (size_t r = 0; r < m_; r += 2) {
                const Floats* const h = &h_[r * nt_ + 2 * antennas_[a]];
                gain = hn::Add(gain, hn::MulAdd(h[0], h[0], hn::Mul(h[1], h[1])));
            }
        Floats noise = all(seen.noise_variance + estimation_error_);
        if (seen.errors) noise = hn::Add(noise, load_up_to(seen.errors + first, count));
        const Floats energy = hn::Add(gain, dot(y_.data(), y_.data(), m_));
        const auto sound = hn::Lt(hn::Div(energy, noise), all(1e30f));
        noise = hn::Max(noise, hn::Mul(gain, all(least_noise / antennas_.size())));
        const Floats scale = hn::Sqrt(hn::Div(all(2), noise));
        const auto scaled = [&](Floats x)
                                HWY_ATTR { return hn::IfThenElseZero(sound, hn::Mul(x, scale)); };
        for (size_t r = 0; r < m_; ++r) y_[r] = scaled(y_[r]);
        for (size_t a = 0; a < antennas_.size(); ++a)
            for (size_t r = 0; r < m_; r += 2) {
                const Floats* const h = &h_[r * nt_ + 2 * antennas_[a]];
                Floats* const of_i = &columns_[2 * a * m_ + r];
                of_i[0] = of_i[m_ + 1] = scaled(h[0]);
                of_i[1] = scaled(h[1]), of_i[m_] = hn::Neg(of_i[1]);
            }
        if (is_wide())
            transpose();
        else
            with_size(m_, [&](auto m) SMNUC_BODY { correlate(m); });
        return sound;
    }

    void weigh(Gaussians& others, Evidence& evidence) {
        if (is_wide()) return by_samples(others, evidence);
        with_size(n_, [&](auto n) SMNUC_BODY { by_unknowns(n, others, evidence); });
    }

private:
    // As a share of an antenna's gain. Single precision cannot invert the matrices of less noise.
    static constexpr float least_noise = 1e-6f;

    bool is_wide() const { return n_ > m_; }

    void transpose() {
        for (size_t i = 0; i < n_; ++i)
            for (size_t r = 0; r < m_; ++r) rows_[r * n_ + i] = columns_[i * m_ + r];
    }

    // G = H^T H and H^T y. The columns of I and Q are a quarter turn apart, which halves the work.
    template <class Size>
    HWY_NOINLINE void correlate(Size m) {
        const size_t n = n_;
        const Floats* const columns = columns_.data();
        Floats* const gram = products_.data();
        for (size_t i = 0; i < n; i += 2) {
            for (size_t j = 0; j <= i; j += 2) {
                const Floats re = dot(&columns[i * m], &columns[j * m], m);
                const Floats im = i == j ? all(0) : dot(&columns[(i + 1) * m], &columns[j * m], m);
                Floats *const lower = &gram[i * n + j], *const upper = &gram[j * n + i];
                lower[0] = lower[n + 1] = upper[0] = upper[n + 1] = re;
                lower[n] = upper[1] = im;
                lower[1] = upper[n] = hn::Neg(im);
            }
            for (const size_t k : {i, i + 1}) matched_[k] = dot(&columns[k * m], y_.data(), m);
        }
    }

    // With S = (G + 1 / variance)^-1, the precision is 1 / S_jj - 1 / variance_j. Let L D L^T be
    // the inverse of S, and g = D_j - 1 / variance_j. Then D_j S_jj = 1 + t, where t sums over the
    // later unknowns alone, and the precision is (g - t / variance_j) / (1 + t). In that form
    // nothing cancels when a variance is tiny. The shift likewise leaves out mean_j / variance_j.
    template <class Size>
    HWY_NOINLINE void by_unknowns(Size n, Gaussians& others, Evidence& evidence) {
        Floats on_stack[(8 + 6) * 8];
        Floats* const lower = std::is_integral_v<Size> ? factors_.data() : on_stack;
        Floats *const own = lower + n * n, *const added = own + n, *const inverse = added + n;
        Floats *const solved = inverse + n, *const scaled = solved + n, *const line = scaled + n;
        const Floats *const gram = products_.data(), *const means = others.mean.data();
        const Floats *const variances = others.variance.data(), *const matched = matched_.data();
        Floats *const precisions = evidence.precision.data(), *const shifts = evidence.shift.data();
        // Row i of L, and the same row of L^-1 (H^T y + mean / variance).
        repeat(n, [&](size_t i) SMNUC_BODY {
            Floats pivot = gram[i * n + i], rest = matched[i];
            repeat(n, 0, i, [&](size_t j) SMNUC_BODY { line[j] = gram[i * n + j]; });
            repeat(n, 0, i, [&](size_t k) SMNUC_BODY {
                const Floats entry = line[k], *const column = lower + k * n;
                repeat(n, k + 1, i, [&](size_t j) SMNUC_BODY {
                    line[j] = hn::NegMulAdd(entry, column[j], line[j]);
                });
                lower[k * n + i] = hn::Mul(entry, inverse[k]);
                pivot = hn::NegMulAdd(entry, column[i], pivot);
                rest = hn::NegMulAdd(entry, scaled[k], rest);
            });
            own[i] = hn::Max(pivot, all(0)), added[i] = hn::Div(all(1), variances[i]);
            inverse[i] = hn::Div(all(1), hn::Add(own[i], added[i]));
            solved[i] = rest, scaled[i] = hn::Mul(hn::MulAdd(added[i], means[i], rest), inverse[i]);
        });
        // Column j of L^-1, negated.
        repeat(n, [&](size_t j) SMNUC_BODY {
            Floats later = all(0), output = all(0);
            repeat(n, j + 1, n, [&](size_t i) SMNUC_BODY { line[i] = lower[j * n + i]; });
            repeat(n, j + 1, n, [&](size_t k) SMNUC_BODY {
                const Floats entry = line[k];
                repeat(n, k + 1, n, [&](size_t i) SMNUC_BODY {
                    line[i] = hn::NegMulAdd(entry, lower[k * n + i], line[i]);
                });
                later = hn::MulAdd(hn::Mul(entry, inverse[k]), entry, later);
                output = hn::MulAdd(entry, scaled[k], output);
            });
            const Floats pivot = hn::Add(own[j], added[j]), t = hn::Mul(pivot, later);
            const Floats reciprocal = hn::Div(all(1), hn::Add(t, all(1)));
            const Floats lost = hn::Mul(t, added[j]);
            output = hn::NegMulAdd(lost, means[j], hn::NegMulAdd(pivot, output, solved[j]));
            precisions[j] = hn::Max(hn::Mul(hn::Sub(own[j], lost), reciprocal), all(0));
            shifts[j] = hn::Mul(output, reciprocal);
        });
    }

    // With u_i = (1 + H variance H^T)^-1 h_i, the precision is u_i h_i / (1 - variance_i u_i h_i).
    HWY_NOINLINE void by_samples(Gaussians& others, Evidence& evidence) {
        for (size_t r = 0; r < m_; ++r) {
            for (size_t i = 0; i < n_; ++i)
                products_[r * n_ + i] = hn::Mul(rows_[r * n_ + i], others.variance[i]);
            rest_[r] = hn::Sub(y_[r], dot(&rows_[r * n_], others.mean.data(), n_));
        }
        multiply(products_.data(), m_, rows_.data(), m_, n_, true, matrix_.data());
        invert(matrix_.data(), m_, column_.data());
        multiply(columns_.data(), n_, matrix_.data(), m_, m_, false, products_.data());
        for (size_t i = 0; i < n_; ++i) {
            const Floats gain = dot(&products_[i * m_], &columns_[i * m_], m_);
            const Floats left =
                hn::Max(hn::NegMulAdd(others.variance[i], gain, all(1)), all(1e-6f));
            const Floats reciprocal = hn::Div(all(1), left);
            const Floats output = hn::Mul(dot(&products_[i * m_], rest_.data(), m_), reciprocal);
            evidence.precision[i] = hn::Max(hn::Mul(gain, reciprocal), all(0));
            evidence.shift[i] = hn::MulAdd(evidence.precision[i], others.mean[i], output);
        }
    }

    const std::vector<int> antennas_;
    const size_t nt_, n_, m_;  // n unknowns and m real samples
    const float estimation_error_;
    Vectors y_, h_, columns_, rows_, products_, matched_, factors_, matrix_, column_, rest_;
};

}  // namespace smnuc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
