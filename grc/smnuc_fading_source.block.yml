id: smnuc_fading_source
label: Fading Source
category: '[Spatial Modulation]'
flags: [python]

parameters:
-   id: nt
    label: Transmit Antennas
    dtype: int
    default: '2'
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

outputs:
-   label: h
    domain: stream
    dtype: complex
    vlen: ${ nt * channel.nr }
-   label: estimate
    domain: stream
    dtype: complex
    vlen: ${ nt * channel.nr }
    optional: true

asserts:
- ${ 1 <= nt <= 16 }
- ${ seed >= 0 and first_frame >= 0 }
- ${ 1 <= channel_uses <= 2**24 }
- ${ 1 <= slots <= 8 and channel_uses % slots == 0 }
- ${ 1 <= prb <= 275 }
- ${ not channel.is_tdl or (channel_uses % prb == 0 and channel_uses <= 168 * prb) }
- ${ len(channel.amplitudes(nt)) == nt }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.fading_source(${nt}, ${channel}, ${seed}, ${channel_uses}, ${first_frame}, ${slots}, ${prb})

documentation: |-
    One channel matrix per channel use, of Nr x Nt values with the transmit antenna counting fastest. The optional second output is the receiver's estimate of it.

    Slots per Codeword: give signal_set.slots, which is 2 for alamouti. Flat fading holds over a codeword, and the Channel's coherence counts codewords.

    Resource Blocks: give frame.prb. A TDL channel acts on a grid of that width, and with another width it fades at the wrong rate. After a Pilot Inserter, a frame has 168 * frame.prb channel uses.

    Seed, Channel Uses per Frame and First Frame fix every random number. Blocks of different kinds may share a seed; two of one kind need different seeds.

file_format: 1
