# Sets Python_EXECUTABLE to a Python that imports GNU Radio, and gnuradio_prefix to where that GNU
# Radio is. The prefix stays empty if there is none.
if(PYTHON_EXECUTABLE AND NOT SKBUILD)
    set(candidates ${PYTHON_EXECUTABLE})
elseif(Python_EXECUTABLE)
    set(candidates ${Python_EXECUTABLE})
else()
    # Another python3 often comes first on PATH.
    find_program(python_on_path python3)
    set(candidates ${python_on_path} /usr/bin/python3)
endif()
# pip hides the installed packages from a build through these variables.
if(SKBUILD)
    set(as_installed ${CMAKE_COMMAND} -E env --unset=PYTHONPATH --unset=PYTHONNOUSERSITE)
endif()
foreach(candidate ${candidates})
    foreach(launcher IN ITEMS "" "${as_installed}")
        execute_process(
            COMMAND ${launcher} ${candidate} -c "from gnuradio import gr; print(gr.prefix(), end='')"
            OUTPUT_VARIABLE gnuradio_prefix ERROR_QUIET)
        if(gnuradio_prefix)
            set(Python_EXECUTABLE ${candidate})
            return()
        endif()
    endforeach()
endforeach()
