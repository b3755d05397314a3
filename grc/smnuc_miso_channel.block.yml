id: smnuc_miso_channel
label: MISO Channel
category: '[Spatial Modulation]/Channels'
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
    multiplicity: |-
        ${ __import__('smnuc').grc.antennas(lambda: nt, followed=True) }
    vlen: |-
        ${ __import__('smnuc').grc.antenna_vlen(lambda: nt) }
-   label: h
    domain: stream
    dtype: complex
    vlen: |-
        ${ __import__('smnuc').grc.vlen(lambda: nt * nr) }

outputs:
-   label: y
    domain: stream
    dtype: complex
    vlen: |-
        ${ __import__('smnuc').grc.vlen(lambda: nr) }

asserts:
- ${ smnuc.grc.within(nt=(1, 256), snr_db=(-100, 100), nr=(1, 64), seed=(0, 2**64 - 1), first_frame=(0, 2**63), channel_uses=(1, 2**24)) }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.miso_channel(${nt}, ${snr_db}, ${nr}, ${seed}, ${channel_uses}, ${first_frame})
        <% import smnuc %>${ smnuc.grc.fixed(id) }
    callbacks:
    - <% import smnuc %>${ smnuc.grc.setter(id, 'set_snr_db', snr_db) }
    - <% import smnuc %>${ smnuc.grc.fixed(id) }

documentation: |-
    y = h x + z, with white Gaussian noise z.

    More than 16 transmit antennas share one port, whose items are vectors of Nt values.

    Ports:
    x: one stream per transmit antenna.
    h: Nr x Nt values, from a Fading Source.
    y: one value per receive antenna.

    Tags:
    noise_variance: N0, on y at the start and where it changes.
    link_format: passes from x to y.

    Parameters:
    Transmit Antennas, Receive Antennas: the size of h.
    Es/N0 (dB): 1/N0, with N0 the noise variance over both dimensions. A new value starts with the next frame.
    Seed, Channel Uses per Frame, First Frame: these fix every random number. Blocks of different kinds may share a seed; two of one kind need different seeds.

file_format: 1
