id: smnuc_sm_mapper
label: SM Mapper
category: '[Spatial Modulation]'
flags: [python]

parameters:
-   id: signal_set
    label: Signal Set
    dtype: raw
    default: 'signal_set'

inputs:
-   label: in
    domain: stream
    dtype: byte

outputs:
-   label: x
    domain: stream
    dtype: complex
    multiplicity: ${ signal_set.nt }

asserts:
- ${ signal_set.bits_per_codeword >= 1 }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.sm_mapper(${signal_set})

documentation: |-
    Maps each label, one bit per byte and the most significant first, to its codeword. In plain spatial modulation that is a point on one antenna.

    Out: one stream per antenna, with one item per slot, which is 0 while the antenna is silent.

    It does not hop: for a Signal Set that does, such as switched, an Antenna Hopper must follow.

file_format: 1
