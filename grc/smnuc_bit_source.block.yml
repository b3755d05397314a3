id: smnuc_bit_source
label: Bit Source
category: '[Spatial Modulation]'
flags: [python]

parameters:
-   id: signal_set
    label: Signal Set
    dtype: raw
    default: 'signal_set'
-   id: channel_uses
    label: Channel Uses per Frame
    dtype: int
    default: '256'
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
- ${ 1 <= channel_uses <= 65536 and channel_uses % signal_set.slots == 0 }
- ${ seed >= 0 and first_frame >= 0 and frames >= 0 }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.bit_source(${signal_set}, ${channel_uses}, ${seed}, ${frames}, ${first_frame})

documentation: |-
    Random bits, one per byte, for a link without a code. Connect it to the SM Mapper and the BER Counter.

    Channel Uses per Frame: give the channel and the counter the same number.

    Frames: how many to send; 0 never ends.

file_format: 1
