id: smnuc_channel_estimator
label: Channel Estimator
category: '[Spatial Modulation]/Receiver'
flags: [python]

parameters:
-   id: frame
    label: Frame
    dtype: raw
    default: 'frame'
-   id: nt
    label: Transmit Antennas
    dtype: int
    default: '2'
-   id: channel
    label: Channel
    dtype: raw
    default: 'channel'
-   id: length_tag_key
    label: Length Tag Name
    dtype: string
    default: '"packet_len"'
    hide: part

inputs:
-   label: y
    domain: stream
    dtype: complex
    vlen: |-
        ${ __import__('smnuc').grc.vlen(lambda: channel.nr) }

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
-   label: error
    domain: stream
    dtype: float

asserts:
- ${ smnuc.grc.takes(frame=smnuc.Frame, channel=smnuc.Channel) }
- ${ smnuc.grc.within(nt=(1, 256)) }
- |-
    ${ smnuc.grc.holds(lambda: frame.re_per_prb <= 156, 'The Frame leaves no room for pilots. Give it at most 156 Channel Uses per Block.') }
- |-
    ${ smnuc.grc.holds(lambda: nt <= 12 * frame.prb, 'The Frame needs a subcarrier for the pilots of each antenna.') }
- |-
    ${ smnuc.grc.holds(lambda: channel.estimation_error == 0, 'Pilots make their own error, so the Channel needs an Estimation Error of 0.') }
- |-
    ${ smnuc.grc.holds(lambda: channel.is_tdl or channel.fading == 'awgn' or channel.fade_uses() >= 168 * frame.prb, 'Flat fading must hold for a whole grid, so the Channel needs a Coherence of 168 * frame.prb.') }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.channel_estimator(${frame}, ${nt}, ${channel})
        self.${id}.set_length_tag_key(${length_tag_key})
        <% import smnuc %>${ smnuc.grc.fixed(id) }
    callbacks:
    - <% import smnuc %>${ smnuc.grc.setter(id, 'set_channel', frame, channel) }
    - <% import smnuc %>${ smnuc.grc.fixed(id) }

documentation: |-
    Estimates h and the noise from the Pilot Inserter's pilots, by linear MMSE interpolation in time and frequency.

    Ports:
    y: whole grids in, and the payload's part out.
    h: the payload's channel. If the set hops, pass it through a Hopped Channel.
    error: the variance of the error in h, for the SM Receiver or the SM Demapper.

    Tags:
    noise_variance: the estimate of N0, on each frame of y.
    link_format: passes on, at the start of a frame.
    packet_len: the length of a tagged stream's packet, which is set anew for the output.

    Parameters:
    Frame, Transmit Antennas: those of the Pilot Inserter.
    Channel: the estimator knows only its receive antennas, its nominal delay spread and its Doppler shift. Flat fading must hold for the whole grid, which is a coherence of 168 * frame.prb.
    Length Tag Name: the key of the length tag; empty to change none.

file_format: 1
