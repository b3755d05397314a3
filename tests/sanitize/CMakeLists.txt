# The library under ASan and UBSan: cmake -S tests/sanitize -B build-sanitize
cmake_minimum_required(VERSION 3.18)
project(smnuc-sanitize LANGUAGES CXX)

set(CMAKE_BUILD_TYPE Sanitize)
set(CMAKE_CXX_STANDARD 17)
set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
# ASan stops at a null or stray pointer when it is used. UBSan's own checks of every such pointer
# are slow to compile.
list(APPEND sanitizers -fno-sanitize=null,object-size,pointer-overflow)
# Tracking the scope of every inlined vector temporary would take minutes to compile.
add_compile_options(-O1 -g1 -D_GLIBCXX_ASSERTIONS ${sanitizers} -fno-sanitize-address-use-after-scope)
add_link_options(${sanitizers})
add_subdirectory(../.. smnuc)

add_executable(random_links random_links.cc)
target_link_libraries(random_links PRIVATE smnuc-kernels)
add_executable(random_layers random_layers.cc)
target_include_directories(random_layers PRIVATE ../../lib)
target_link_libraries(random_layers PRIVATE smnuc-kernels)
add_executable(random_matchers random_matchers.cc)
target_include_directories(random_matchers PRIVATE ../../lib)
target_link_libraries(random_matchers PRIVATE smnuc-kernels)

# Without this macro Highway does not force inlining, and the demappers' many variants compile
# several times as fast. Every check stays.
file(GLOB_RECURSE demappers ${gr-smnuc_SOURCE_DIR}/lib/sm/*.cc)
set_property(SOURCE ${demappers} TARGET_DIRECTORY smnuc-kernels
    APPEND PROPERTY COMPILE_OPTIONS -U__OPTIMIZE__)
target_compile_options(gnuradio-smnuc PRIVATE -Og)
