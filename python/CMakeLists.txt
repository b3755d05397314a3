pybind11_add_module(_native NO_EXTRAS
    smnuc/bindings/blocks.cc
    smnuc/bindings/kernels.cc
    smnuc/bindings/module.cc
    smnuc/bindings/values.cc
)
target_link_libraries(_native PRIVATE gnuradio-smnuc)
# The bindings do no hot work, and are the slowest files to compile.
target_compile_options(_native PRIVATE -O1)
set_target_properties(_native PROPERTIES INSTALL_RPATH ${CMAKE_INSTALL_FULL_LIBDIR})
if(SMNUC_IN_PLACE)
    set_target_properties(_native PROPERTIES
        LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/smnuc)
endif()

set(GR_PYTHON_DIR lib/python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}/dist-packages
    CACHE STRING "Where the Python packages are installed")
install(TARGETS _native LIBRARY DESTINATION ${GR_PYTHON_DIR}/smnuc)
install(DIRECTORY smnuc gnuradio DESTINATION ${GR_PYTHON_DIR}
    PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE PATTERN "*.so" EXCLUDE)
install(PROGRAMS ${PROJECT_SOURCE_DIR}/apps/smnuc DESTINATION ${CMAKE_INSTALL_BINDIR})
