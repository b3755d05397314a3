id: smnuc_payload_source
label: Payload Source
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
-   id: seed
    label: Seed
    dtype: int
    default: '1'
    hide: part
-   id: frames
    label: Frames
    dtype: int
    default: '0'
-   id: first_frame
    label: First Frame
    dtype: int
    default: '0'
    hide: part

outputs:
-   label: out
    domain: stream
    dtype: byte

asserts:
- ${ frame.tbs(signal_set.bits_per_use if signal_set else frame.qm) > 0 }
- ${ seed >= 0 and first_frame >= 0 }
- ${ frames >= 0 }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.payload_source(${frame}, ${signal_set}, ${seed}, ${frames}, ${first_frame})

documentation: |-
    Random transport blocks as packed bytes. Each is a function of the seed and its frame index, so any one can be sent again alone.

    Frames: how many to send; 0 never ends.

    Signal Set: fixes the bits per channel use. None gives plain NR with the MCS's own Qm.

file_format: 1
