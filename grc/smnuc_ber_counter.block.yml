id: smnuc_ber_counter
label: BER Counter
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
-   id: max_errors
    label: Stop at Bit Errors
    dtype: int
    default: '0'
-   id: max_frames
    label: Stop at Frames
    dtype: int
    default: '0'
-   id: window
    label: Window
    dtype: int
    default: '0'
    hide: part

inputs:
-   label: sent
    domain: stream
    dtype: byte
-   label: llrs
    domain: stream
    dtype: float

outputs:
-   label: ber
    domain: stream
    dtype: float
    optional: true

asserts:
- ${ 1 <= channel_uses <= 65536 and channel_uses % signal_set.slots == 0 }
- ${ max_errors >= 0 and max_frames >= 0 }
- ${ 0 <= window <= 2**24 }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.ber_counter(${signal_set}, ${channel_uses}, ${max_errors}, ${max_frames}, ${window})

documentation: |-
    Compares the bits sent with the signs of the SM Demapper's LLRs, a frame at a time. It ends the run at either limit; 0 is no limit.

    The optional output gives the BER after each frame, over the last Window frames, or over all if that is 0.

    A Python Snippet or a Function Probe can call bits(), bit_errors(), ber(), frames(), frame_errors(), failures() and reset().

file_format: 1
