#include <smnuc/burst/demodulator.h>

#include <cstring>

namespace smnuc::burst {

// Calls visit(address, bytes) for the summary, and then for what it says is filled in.
template <class Whole, class Visit>
static void for_each_part(Whole& burst, bool all, Visit visit) {
    visit(&burst.summary, sizeof burst.summary);
    const size_t repeats = all || burst.summary.varies ? 1 : burst.errors.size();
    visit(burst.cells.data(), burst.cells.size() * sizeof(Complex));
    visit(burst.responses.data(), burst.responses.size() / repeats * sizeof(Complex));
    visit(burst.errors.data(), burst.errors.size() * sizeof(float));
    visit(burst.channel.data(), burst.channel.size() * sizeof(Complex));
}

static size_t checked(int nr) {
    require_range("nr", nr, 1, max_burst_receive_antennas);
    return nr;
}

Burst::Burst(const Layout& layout, int nr)
    : cells(checked(nr) * layout.cells),
      responses(layout.nodes.size() * nr * layout.nt * layout.response_size()),
      errors(layout.nodes.size()),
      channel(nr * layout.nt * layout.row_cells()) {}

size_t Burst::bytes() const {
    size_t total = 0;
    for_each_part(*this, true, [&](const void*, size_t size) { total += size; });
    return total;
}

void Burst::store(char* bytes) const {
    for_each_part(*this, false, [&](const void* part, size_t size) {
        std::memcpy(bytes, part, size);
        bytes += size;
    });
}

void Burst::load(const char* bytes) {
    for_each_part(*this, false, [&](void* part, size_t size) {
        std::memcpy(part, bytes, size);
        bytes += size;
    });
}

}  // namespace smnuc::burst
