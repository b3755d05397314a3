id: smnuc_antenna_hopper
label: Antenna Hopper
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
    default: 'frame.channel_uses'

inputs:
-   label: x
    domain: stream
    dtype: complex
    multiplicity: ${ signal_set.nt }

outputs:
-   label: x
    domain: stream
    dtype: complex
    multiplicity: ${ signal_set.nt }

asserts:
- ${ signal_set.hop }
- ${ 1 <= channel_uses <= 65536 and channel_uses % signal_set.slots == 0 }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.antenna_hopper(${signal_set}, ${channel_uses})

documentation: |-
    Follows the SM Mapper, for a Signal Set that hops. In codeword n of a frame, the set's antenna k is sent from antenna (k + n) mod Nt, with a known pseudo-random phase.

    The receiver's h must pass through a Hopped Channel with the same settings.

    Channel Uses per Frame: those of the payload, without pilots. The sequence starts anew with each frame.

file_format: 1
