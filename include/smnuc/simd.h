// Which instruction set the kernels run on.
#pragma once

#include <string>
#include <vector>

namespace smnuc {

// The targets that are both built in and supported by this CPU, best first.
std::vector<std::string> simd_targets();

std::string simd_target();

// Switches the whole process. Call it while no kernel runs.
void set_simd_target(const std::string& name);

}  // namespace smnuc
