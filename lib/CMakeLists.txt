# The kernels: plain C++17 on Highway, without GNU Radio.
include(NrTables)
smnuc_embed_nr_tables(${CMAKE_CURRENT_BINARY_DIR}/tables)
# Each detector names itself, so a new one needs no line here.
file(GLOB_RECURSE detectors CONFIGURE_DEPENDS sm/detectors/*.cc)
add_library(smnuc-kernels OBJECT
    ${detectors}
    channel/amplifier.cc
    channel/fading.cc
    channel/hopper.cc
    channel/miso.cc
    channel/pilots.cc
    channel/random.cc
    channel/selector.cc
    channel/tdl.cc
    link/harq.cc
    nr/bits.cc
    nr/code_block.cc
    nr/crc.cc
    nr/decoder.cc
    nr/encoder.cc
    nr/ldpc_decoder.cc
    nr/ldpc_encoder.cc
    nr/ldpc_graph.cc
    nr/ldpc_layers.cc
    nr/rate_matcher.cc
    nr/scrambler.cc
    nr/shaped_blocks.cc
    nr/transport.cc
    shaping/bit_matcher.cc
    shaping/ccdm.cc
    shaping/composition.cc
    shaping/ess.cc
    shaping/matcher.cc
    shaping/trellis.cc
    simd/matrix.cc
    simd/planes.cc
    simd/rows.cc
    simd/targets.cc
    sm/axes.cc
    sm/byte_demapper.cc
    sm/cached_demapper.cc
    sm/codeword_terms.cc
    sm/demapper.cc
    sm/detector.cc
    sm/layers.cc
    sm/mapper.cc
    sm/matched_filter.cc
    sm/metrics.cc
    sm/randomiser.cc
    sm/receiver.cc
    sm/signal_set.cc
    sm/stream_detector.cc
    sm/wrong_bits.cc
)
target_include_directories(smnuc-kernels
    PUBLIC ${PROJECT_SOURCE_DIR}/include
    PRIVATE . ${CMAKE_CURRENT_BINARY_DIR}/tables)
target_link_libraries(smnuc-kernels PUBLIC hwy::hwy)
target_compile_definitions(smnuc-kernels PRIVATE
    # The kernels keep arrays of vectors, which the scalable targets do not allow.
    "HWY_DISABLED_TARGETS=(~(HWY_AVX3|HWY_AVX2|HWY_NEON|HWY_EMU128|HWY_SCALAR))"
    # Highway's one-lane fallback for GCC < 12.3 has no byte shuffles. The tests run this one.
    HWY_BROKEN_EMU128=0)
# Contraction is off so that results do not depend on what a compiler chooses to fuse.
target_compile_options(smnuc-kernels PRIVATE -ffp-contract=off -fno-math-errno -fno-strict-aliasing)

if(NOT SMNUC_BLOCKS)
    return()
endif()

include(BurstHeader)
smnuc_embed_burst_header(${CMAKE_CURRENT_BINARY_DIR}/generated)
set(burst_sources
    burst/burst.cc
    burst/channel_fit.cc
    burst/cholesky.cc
    burst/cleaner.cc
    burst/decoder.cc
    burst/demodulator.cc
    burst/detector.cc
    burst/equaliser.cc
    burst/estimator.cc
    burst/format.cc
    burst/header.cc
    burst/layout.cc
    burst/lookout.cc
    burst/mismatch.cc
    burst/mode_precision.cc
    burst/modulator.cc
    burst/ofdm_front_end.cc
    burst/ofdm_survey.cc
    burst/pdu.cc
    burst/phase_fit.cc
    burst/phase_walk.cc
    burst/single_carrier_front_end.cc
    burst/single_carrier_survey.cc
    burst/survey.cc
    burst/track.cc
    burst/tracker.cc
    burst/whitener.cc
    compat/framer.cc
    compat/layout.cc
    compat/pdu.cc
)
set(block_sources
    blocks/bler_counter.cc
    blocks/burst_receiver.cc
    blocks/burst_transmitter.cc
    blocks/channel_blocks.cc
    blocks/format.cc
    blocks/link_blocks.cc
    blocks/live.cc
    blocks/matcher_blocks.cc
    blocks/nr_blocks.cc
    blocks/nr_fec.cc
    blocks/payload_source.cc
    blocks/sm_blocks.cc
    blocks/tag_carrier.cc
    compat/blocks.cc
)
add_library(gnuradio-smnuc SHARED ${block_sources} ${burst_sources})
target_include_directories(gnuradio-smnuc PRIVATE . ${CMAKE_CURRENT_BINARY_DIR}/generated)
target_link_libraries(gnuradio-smnuc PUBLIC smnuc-kernels gnuradio::gnuradio-runtime gnuradio::gnuradio-fec
    PRIVATE gnuradio::gnuradio-fft Volk::volk Eigen3::Eigen)
# The demodulator removes NaN from its input, so complex products need not look for it.
set_source_files_properties(${burst_sources} PROPERTIES COMPILE_OPTIONS "-fcx-limited-range;-fno-math-errno;-Wno-psabi")
# GNU Radio's headers take longer to compile than most blocks. The burst kernels do without them.
target_precompile_headers(gnuradio-smnuc PRIVATE <gnuradio/io_signature.h> <gnuradio/sync_block.h>)
set_source_files_properties(${burst_sources} PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
# The blocks use the same templates of GNU Radio, so several of them compile as one file.
set_target_properties(gnuradio-smnuc PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 7)
set_source_files_properties(${burst_sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(SKBUILD)
    install(TARGETS gnuradio-smnuc LIBRARY DESTINATION smnuc)
else()
    set_target_properties(gnuradio-smnuc PROPERTIES
        VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
    install(TARGETS gnuradio-smnuc LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
endif()
