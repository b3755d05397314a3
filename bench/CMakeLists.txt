# Built on demand by speed.py.
pybind11_add_module(kernel_times EXCLUDE_FROM_ALL NO_EXTRAS
    kernel_times.cc ${PROJECT_SOURCE_DIR}/python/smnuc/bindings/values.cc)
target_include_directories(kernel_times PRIVATE ${PROJECT_SOURCE_DIR}/python/smnuc/bindings)
target_link_libraries(kernel_times PRIVATE gnuradio-smnuc)
