// Today's demodulator behind the Layout and the Burst of version 0.1.
#pragma once

#include <smnuc/burst/demodulator.h>

namespace smnuc::burst::compat {

inline bool is_of_0_1(const Layout& layout) { return !layout.cover.empty(); }

// Any other layout as it is, and one of version 0.1 with the members that it lacks.
Layout completed(Layout layout);

// Fills in the burst's members of version 0.1, for a completed layout.
void add_channel_uses(const Layout& layout, Burst& burst);

}  // namespace smnuc::burst::compat
