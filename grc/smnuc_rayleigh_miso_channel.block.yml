id: smnuc_rayleigh_miso_channel
label: Rayleigh MISO Channel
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
-   id: channel
    label: Channel
    dtype: raw
    default: 'smnuc.Channel()'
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
-   id: slots
    label: Slots per Codeword
    dtype: int
    default: '1'
    hide: ${ 'part' if slots == 1 else 'none' }
-   id: prb
    label: Resource Blocks
    dtype: int
    default: '25'
    hide: ${ 'none' if getattr(channel, 'is_tdl', False) else 'part' }

inputs:
-   label: x
    domain: stream
    dtype: complex
    multiplicity: ${ nt }

outputs:
-   label: y
    domain: stream
    dtype: complex
    vlen: ${ channel.nr }
-   label: h
    domain: stream
    dtype: complex
    vlen: ${ nt * channel.nr }

asserts:
- ${ 1 <= nt <= 16 }
- ${ -100 <= snr_db <= 100 }
- ${ seed >= 0 and first_frame >= 0 }
- ${ 1 <= channel_uses <= 2**24 }
- ${ 1 <= slots <= 8 and channel_uses % slots == 0 }
- ${ 1 <= prb <= 275 }
- ${ not channel.is_tdl or (channel_uses % prb == 0 and channel_uses <= 168 * prb) }
- ${ len(channel.amplitudes(nt)) == nt }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.rayleigh_miso_channel(${nt}, ${snr_db}, ${channel}, ${seed}, ${channel_uses}, ${first_frame}, ${slots}, ${prb})
    callbacks:
    - set_snr_db(${snr_db})

documentation: |-
    A Fading Source and a MISO Channel in one block. It gives y, and h as the receiver knows it. The default Channel is independent Rayleigh fading.

    Es/N0 is 1/N0, with N0 the noise variance over both dimensions. A new value starts with the next frame, whose first item gets a noise_variance tag.

    Slots per Codeword: give signal_set.slots, which is 2 for alamouti. Flat fading holds over a codeword, and the Channel's coherence counts codewords.

    Resource Blocks: give frame.prb. A TDL channel acts on a grid of that width, and with another width it fades at the wrong rate. After a Pilot Inserter, a frame has 168 * frame.prb channel uses.

    Seed, Channel Uses per Frame and First Frame fix every random number. Blocks of different kinds may share a seed; two of one kind need different seeds.

file_format: 1
