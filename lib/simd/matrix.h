// Small matrix products, with the same order of sums on every target.
#pragma once

#include <smnuc/buffer.h>

namespace smnuc {

// A matrix of floats whose rows lie `stride` apart.
template <class T>
struct Rows {
    T* first;
    size_t stride;
};

// c = a b, for `rows` x `inner` times `inner` x `columns`. `b` must lie in a Buffer; of `c`, only
// the product is touched.
void multiply_matrices(Rows<const float> a, Rows<const float> b, Rows<float> c, size_t rows,
                       size_t inner, size_t columns);

// A complex matrix as the real one of twice the rows and columns that has the same product, with
// complex rows as they lie in memory: each row is followed by j times itself.
Buffer<float> as_real_matrix(const Complex* values, size_t rows, size_t columns);

inline float* floats(Complex* values) { return reinterpret_cast<float*>(values); }
inline const float* floats(const Complex* values) { return reinterpret_cast<const float*>(values); }

}  // namespace smnuc
