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

// The sum of a(k) b[k].
template <class Size, class Entry>
HWY_INLINE Floats sum_of_products(Entry a, const Floats* b, Size even_length) {
    Floats first = all(0), second = first;
#pragma GCC unroll 4
    for (size_t k = 0; k < even_length; k += 2)
        first = hn::MulAdd(a(k), b[k], first), second = hn::MulAdd(a(k + 1), b[k + 1], second);
    return hn::Add(first, second);
}

template <class Size>
HWY_INLINE Floats dot(const Floats* a, const Floats* b, Size even_length) {
    return sum_of_products([a](size_t k) SMNUC_BODY { return a[k]; }, b, even_length);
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

// The lower triangle of a symmetric matrix.
template <class Size>
struct Symmetric {
    HWY_INLINE Floats& operator()(size_t i, size_t j) const {
        return entries[i < j ? j * n + i : i * n + j];
    }
    template <class Body>
    HWY_INLINE void along_row(size_t i, Body body) const {
        if constexpr (std::is_integral_v<Size>)
            repeat(i + 1, body);
        else
            repeat(n, [&](size_t j) SMNUC_BODY { j <= i ? body(j) : void(); });
    }

    // Becomes minus its inverse, by sweeping every pivot in turn. It must be positive semidefinite
    // plus the diagonal `least`, so that no pivot can lie below that but by rounding.
    HWY_INLINE void sweep(const Floats* least, Floats* HWY_RESTRICT column) const {
        const Symmetric& at = *this;
        repeat(n, [&](size_t k) SMNUC_BODY {
            const Floats reciprocal = hn::Div(all(1), hn::Max(at(k, k), least[k]));
            repeat(n, [&](size_t i) SMNUC_BODY { column[i] = at(i, k); });
            repeat(n, [&](size_t i) SMNUC_BODY {
                if (i == k) return;
                const Floats factor = hn::Mul(column[i], reciprocal);
                Floats* const row = entries + i * n;
                along_row(i, [&](size_t j)
                                 SMNUC_BODY { row[j] = hn::NegMulAdd(factor, column[j], row[j]); });
                at(i, k) = factor;
            });
            at(k, k) = hn::Neg(reciprocal);
        });
    }

    Floats* const entries;
    const Size n;
};

// It inverts a matrix of the unknowns or one of the samples, whichever are fewer.
class Filter {
public:
    Filter(const std::vector<int>& antennas, int nt, int nr, float estimation_error)
        : antennas_(antennas),
          nt_(nt),
          n_(2 * antennas.size()),
          m_(2 * nr),
          side_(std::min(n_, m_)),
          estimation_error_(estimation_error),
          y_(m_),
          h_(m_ * nt),
          columns_(n_ * m_),
          rows_(is_wide() ? n_ * m_ : 0),
          products_(n_ * side_),
          matched_(n_),
          matrix_(side_ * side_),
          least_(side_),
          column_(side_),
          rest_(side_) {}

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

    // With S = (G + 1 / variance)^-1, the precision is 1 / S_ii - 1 / variance_i. That is written
    // as (S G)_ii / S_ii, in which nothing cancels when a variance is tiny.
    template <class Size>
    HWY_NOINLINE void by_unknowns(Size n, Gaussians& others, Evidence& evidence) {
        Floats own[8 * 8], own_column[8];
        const bool is_small = !std::is_integral_v<Size>;
        const Symmetric<Size> matrix{is_small ? own : matrix_.data(), n};
        const Floats *const gram = products_.data(), *const means = others.mean.data();
        Floats *const least = least_.data(), *const rest = rest_.data();
        repeat(n, [&](size_t i) SMNUC_BODY {
            matrix.along_row(i, [&](size_t j) SMNUC_BODY { matrix(i, j) = gram[i * n + j]; });
            least[i] = hn::Div(all(1), others.variance[i]);
            matrix(i, i) = hn::Add(matrix(i, i), least[i]);
            rest[i] = hn::Sub(matched_[i], dot(gram + i * n, means, n));
        });
        matrix.sweep(least, is_small ? own_column : column_.data());
        // The sign that the sweep leaves cancels in each ratio.
        repeat(n, [&](size_t i) SMNUC_BODY {
            const auto row = [&](size_t j) SMNUC_BODY { return matrix(i, j); };
            state(i, sum_of_products(row, gram + i * n, n), sum_of_products(row, rest, n),
                  matrix(i, i), others, evidence);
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
        for (size_t r = 0; r < m_; ++r)
            least_[r] = all(1), matrix_[r * m_ + r] = hn::Add(matrix_[r * m_ + r], all(1));
        const Symmetric<size_t> matrix{matrix_.data(), m_};
        matrix.sweep(least_.data(), column_.data());
        for (size_t r = 0; r < m_; ++r)
            for (size_t c = 0; c <= r; ++c)
                matrix_[c * m_ + r] = matrix(r, c) = hn::Neg(matrix(r, c));
        multiply(columns_.data(), n_, matrix_.data(), m_, m_, false, products_.data());
        for (size_t i = 0; i < n_; ++i) {
            const Floats gain = dot(&products_[i * m_], &columns_[i * m_], m_);
            const Floats left =
                hn::Max(hn::NegMulAdd(others.variance[i], gain, all(1)), all(1e-6f));
            state(i, gain, dot(&products_[i * m_], rest_.data(), m_), left, others, evidence);
        }
    }

    static HWY_INLINE void state(size_t i, Floats gain, Floats output, Floats divisor,
                                 Gaussians& others, Evidence& evidence) {
        const Floats reciprocal = hn::Div(all(1), divisor);
        evidence.precision[i] = hn::Max(hn::Mul(gain, reciprocal), all(0));
        evidence.shift[i] =
            hn::MulAdd(evidence.precision[i], others.mean[i], hn::Mul(output, reciprocal));
    }

    const std::vector<int> antennas_;
    const size_t nt_, n_, m_, side_;  // n unknowns and m real samples
    const float estimation_error_;
    Vectors y_, h_, columns_, rows_, products_, matched_, matrix_, least_, column_, rest_;
};

}  // namespace smnuc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
