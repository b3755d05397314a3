id: smnuc_miso_channel
label: MISO Channel
category: '[Spatial Modulation]'
flags: [python]

parameters:
-   id: nt
    label: Transmit Antennas
    dtype: int
    default: '2'
-   id: snr_db
    label: Es/N0 (dB)
    dtype: real
    default: '14'
-   id: nr
    label: Receive Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if nr == 1 else 'none' }
-   id: seed
    label: Seed
    dtype: int
    default: '1'
    hide: part
-   id: channel_uses
    label: Channel Uses per Frame
    dtype: int
    default: '3900'
    hide: part
-   id: first_frame
    label: First Frame
    dtype: int
    default: '0'
    hide: part

inputs:
-   label: x
    domain: stream
    dtype: complex
    multiplicity: ${ nt }
-   label: h
    domain: stream
    dtype: complex
    vlen: ${ nt * nr }

outputs:
-   label: y
    domain: stream
    dtype: complex
    vlen: ${ nr }

asserts:
- ${ 1 <= nt <= 16 }
- ${ 1 <= nr <= 8 }
- ${ -100 <= snr_db <= 100 }
- ${ seed >= 0 and first_frame >= 0 }
- ${ 1 <= channel_uses <= 2**24 }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.miso_channel(${nt}, ${snr_db}, ${nr}, ${seed}, ${channel_uses}, ${first_frame})
    callbacks:
    - set_snr_db(${snr_db})

documentation: |-
    y = h x + z, from one stream per transmit antenna and the h of a Fading Source.

    Es/N0 is 1/N0, with N0 the noise variance over both dimensions. A new value starts with the next frame, whose first item gets a noise_variance tag.

    Seed, Channel Uses per Frame and First Frame fix every random number. Blocks of different kinds may share a seed; two of one kind need different seeds.

file_format: 1
