# Finds the GNU Radio that Python imports, and the pybind11 that it was built with.
if(NOT gnuradio_prefix)
    message(FATAL_ERROR "Python cannot import gnuradio. Set PYTHON_EXECUTABLE to one that can.")
endif()
list(APPEND CMAKE_PREFIX_PATH ${gnuradio_prefix})
set(ENABLE_PYTHON OFF CACHE BOOL "GNU Radio's own Python set-up, which this file replaces")
find_package(Gnuradio 3.10 QUIET COMPONENTS fft)
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.8 QUIET)
if(NOT Gnuradio_FOUND OR NOT pybind11_FOUND)
    message(FATAL_ERROR "GNU Radio 3.10's headers or pybind11 are missing. ${build_packages} "
        "${Gnuradio_NOT_FOUND_MESSAGE}")
endif()

# With another pybind11 the build succeeds and the import fails: "unknown base type gr::block".
execute_process(COMMAND ${gnuradio_prefix}/bin/gnuradio-config-info --pybind
    OUTPUT_VARIABLE gnuradio_pybind OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(gnuradio_pybind MATCHES "^[0-9]+\\.[0-9]+")
    if(NOT CMAKE_MATCH_0 STREQUAL "${pybind11_VERSION_MAJOR}.${pybind11_VERSION_MINOR}")
        message(FATAL_ERROR "GNU Radio was built with pybind11 ${gnuradio_pybind}, but "
            "${pybind11_DIR} has ${pybind11_VERSION}. Set pybind11_DIR to the matching one.")
    endif()
endif()
