#include <hwy/highway.h>
#include <smnuc/buffer.h>
#include <smnuc/simd.h>

namespace smnuc {
namespace {

constexpr int64_t portable = HWY_EMU128 | HWY_SCALAR;

std::string name_of(int64_t target) {
    if (target == HWY_AVX3) return "AVX-512";
    return target & portable ? "portable" : hwy::TargetName(target);
}

// Asking Highway what the CPU supports also resets its choice, so ask only once.
const std::vector<int64_t>& available() {
    static const std::vector<int64_t> targets = [] {
        std::vector<int64_t> found;
        // The library may have been built with the other of the two portable targets.
        // The compiler's own target always runs, and Highway falls back on it. Yet Highway 1.0.3
        // reports NEON only with AES instructions, and builds nothing below NEON on aarch64.
        const int64_t runs = hwy::SupportedTargets() | portable | HWY_STATIC_TARGET;
        for (int64_t left = runs & HWY_TARGETS; left; left &= left - 1)
            found.push_back(left & -left);
        return found;
    }();
    return targets;
}

size_t chosen = 0;

}  // namespace

std::vector<std::string> simd_targets() {
    std::vector<std::string> names;
    for (int64_t target : available()) names.push_back(name_of(target));
    return names;
}

std::string simd_target() { return name_of(available()[chosen]); }

void set_simd_target(const std::string& name) {
    const auto names = simd_targets();
    const size_t index = std::find(names.begin(), names.end(), name) - names.begin();
    std::string list;
    for (const auto& known : names) list += (list.empty() ? "" : ", ") + known;
    require(index < names.size(), "this CPU runs the targets " + list + ", not '" + name + "'");
    chosen = index;
    hwy::GetChosenTarget().Update(available()[index]);
}

}  // namespace smnuc
