id: smnuc_rayleigh_miso_channel
label: Rayleigh MISO Channel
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
    multiplicity: |-
        ${ __import__('smnuc').grc.antennas(lambda: nt) }
    vlen: |-
        ${ __import__('smnuc').grc.antenna_vlen(lambda: nt) }

outputs:
-   label: y
    domain: stream
    dtype: complex
    vlen: |-
        ${ __import__('smnuc').grc.vlen(lambda: channel.nr) }
-   label: h
    domain: stream
    dtype: complex
    vlen: |-
        ${ __import__('smnuc').grc.vlen(lambda: nt * channel.nr) }

asserts:
- ${ smnuc.grc.takes(channel=smnuc.Channel) }
- ${ smnuc.grc.within(nt=(1, 256), snr_db=(-100, 100), seed=(0, 2**64 - 1), first_frame=(0, 2**63), channel_uses=(1, 2**24), slots=(1, 8), prb=(1, 275)) }
- |-
    ${ smnuc.grc.holds(lambda: channel_uses % slots == 0, 'The Channel Uses per Frame must be a whole number of codewords.') }
- |-
    ${ smnuc.grc.holds(lambda: not channel.is_tdl or (channel_uses % prb == 0 and channel_uses <= 168 * prb), 'The Channel Uses per Frame do not fit a grid of these Resource Blocks. Give frame.prb.') }
- |-
    ${ smnuc.grc.builds(lambda: channel.amplitudes(nt)) }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.rayleigh_miso_channel(${nt}, ${snr_db}, ${channel}, ${seed}, ${channel_uses}, ${first_frame}, ${slots}, ${prb})
        <% import smnuc %>${ smnuc.grc.fixed(id) }
    callbacks:
    - <% import smnuc %>${ smnuc.grc.setter(id, 'set_snr_db', snr_db) }
    - <% import smnuc %>${ smnuc.grc.setter(id, 'set_channel', channel) }
    - <% import smnuc %>${ smnuc.grc.fixed(id) }

documentation: |-
    A Fading Source and a MISO Channel in one block.

    More than 16 transmit antennas share one port, whose items are vectors of Nt values.

    Ports:
    x: one stream per transmit antenna.
    y: one value per receive antenna.
    h: the channel as the receiver knows it.

    Tags:
    noise_variance: N0, on y at the start and where it changes.
    link_format: passes from x to y.

    Parameters:
    Es/N0 (dB): 1/N0, with N0 the noise variance over both dimensions. A new value starts with the next frame.
    Transmit Antennas: give signal_set.nt.
    Channel: the ID of an SM Channel Model. The default is independent Rayleigh fading.
    Slots per Codeword: give signal_set.slots, which is 2 for alamouti. Flat fading holds over a codeword, and the Channel's coherence counts codewords.
    Resource Blocks: give frame.prb. A TDL channel acts on a grid of that width, and with another width it fades at the wrong rate. After a Pilot Inserter, a frame has 168 * frame.prb channel uses.
    Seed, Channel Uses per Frame, First Frame: these fix every random number. Blocks of different kinds may share a seed; two of one kind need different seeds.

file_format: 1
