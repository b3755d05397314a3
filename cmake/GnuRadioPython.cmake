# Finds GNU Radio, the Python that imports it, and the pybind11 that it was built with.
set(requested_python "${PYTHON_EXECUTABLE}")
set(ENABLE_PYTHON OFF CACHE BOOL "GNU Radio's own Python set-up, which this file replaces")
find_package(Gnuradio 3.10 REQUIRED)

# Another python3 often comes first on PATH, so take the first that can import GNU Radio.
find_program(python_on_path python3)
foreach(candidate ${requested_python} ${Python_EXECUTABLE} ${python_on_path} /usr/bin/python3)
    execute_process(
        COMMAND ${candidate} -c "from gnuradio import gr; print(gr.prefix(), end='')"
        RESULT_VARIABLE failed OUTPUT_VARIABLE gnuradio_prefix ERROR_QUIET)
    if(NOT failed OR requested_python)
        set(Python_EXECUTABLE ${candidate})
        break()
    endif()
endforeach()
if(failed)
    message(FATAL_ERROR "Python cannot import gnuradio. Set PYTHON_EXECUTABLE to one that can.")
endif()
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.8 REQUIRED)

# With another pybind11 the build succeeds and the import fails: "unknown base type gr::block".
execute_process(COMMAND ${gnuradio_prefix}/bin/gnuradio-config-info --pybind
    OUTPUT_VARIABLE gnuradio_pybind OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(gnuradio_pybind MATCHES "^[0-9]+\\.[0-9]+")
    if(NOT CMAKE_MATCH_0 STREQUAL "${pybind11_VERSION_MAJOR}.${pybind11_VERSION_MINOR}")
        message(FATAL_ERROR "GNU Radio was built with pybind11 ${gnuradio_pybind}, but "
            "${pybind11_DIR} has ${pybind11_VERSION}. Set pybind11_DIR to the matching one.")
    endif()
endif()
