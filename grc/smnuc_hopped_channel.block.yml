id: smnuc_hopped_channel
label: Hopped Channel
category: '[Spatial Modulation]'
flags: [python]

parameters:
-   id: signal_set
    label: Signal Set
    dtype: raw
    default: 'signal_set'
-   id: nr
    label: Receive Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if nr == 1 else 'none' }
-   id: channel_uses
    label: Channel Uses per Frame
    dtype: int
    default: 'frame.channel_uses'

inputs:
-   label: h
    domain: stream
    dtype: complex
    vlen: ${ nr * signal_set.nt }

outputs:
-   label: h
    domain: stream
    dtype: complex
    vlen: ${ nr * signal_set.nt }

asserts:
- ${ signal_set.hop }
- ${ 1 <= channel_uses <= 65536 and channel_uses % signal_set.slots == 0 }
- ${ 1 <= nr <= 8 }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.hopped_channel(${signal_set}, ${nr}, ${channel_uses})

documentation: |-
    Turns the h of the antennas into the h that the SM Mapper's streams see through the Antenna Hopper. Put it before the h input of the SM Receiver or the SM Demapper.

    Channel Uses per Frame: the same as the Antenna Hopper's.

file_format: 1
