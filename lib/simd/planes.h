// Transposes between interleaved items and planes, which let a vector hold many channel uses.
#pragma once

#include <smnuc/buffer.h>

namespace smnuc {

// planes[i * stride + j] = items[j * depth + i], for j < count. Touches nothing else.
// T is uint8_t, int16_t, float or Complex.
template <class T>
void split(const T* items, size_t depth, size_t count, T* planes, size_t stride);

// The inverse of split.
template <class T>
void merge(const T* planes, size_t stride, size_t depth, size_t count, T* items);

}  // namespace smnuc
