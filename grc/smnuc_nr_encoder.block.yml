id: smnuc_nr_encoder
label: NR Encoder
category: '[Spatial Modulation]'
flags: [python]

parameters:
-   id: frame
    label: Frame
    dtype: raw
    default: 'frame'
-   id: signal_set
    label: Signal Set
    dtype: raw
    default: 'signal_set'
-   id: scramble
    label: Scrambling
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part

inputs:
-   label: in
    domain: stream
    dtype: byte

outputs:
-   label: out
    domain: stream
    dtype: byte

asserts:
- ${ frame.tbs(signal_set.bits_per_use if signal_set else frame.qm) > 0 }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.nr_encoder(${frame}, ${signal_set}, ${scramble})

documentation: |-
    The NR shared-channel chain of TS 38.212: CRCs, segmentation, LDPC, rate matching, interleaving and scrambling.

    In: packed payload bytes. Out: coded bits, one per byte.

    Signal Set: fixes the bits per channel use. None gives plain NR with the MCS's own Qm. A table's own bit assignment replaces NR's interleaver.

file_format: 1
