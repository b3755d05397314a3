id: smnuc_channel_estimator
label: Channel Estimator
category: '[Spatial Modulation]'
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

inputs:
-   label: y
    domain: stream
    dtype: complex
    vlen: ${ channel.nr }

outputs:
-   label: y
    domain: stream
    dtype: complex
    vlen: ${ channel.nr }
-   label: h
    domain: stream
    dtype: complex
    vlen: ${ nt * channel.nr }
-   label: error
    domain: stream
    dtype: float

asserts:
- ${ 1 <= nt <= min(16, 12 * frame.prb) }
- ${ frame.re_per_prb <= 156 }
- ${ channel.estimation_error == 0 }
- ${ channel.is_tdl or channel.fading == 'awgn' or channel.fade_uses() >= 168 * frame.prb }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.channel_estimator(${frame}, ${nt}, ${channel})

documentation: |-
    Estimates h and the noise from the Pilot Inserter's pilots, by linear MMSE interpolation in time and frequency.

    In: whole grids of y. Out: the payload's y, with a noise_variance tag on each frame; its h; and the variance of the error in that h, for the error input of the SM Receiver or the SM Demapper. If the set hops, pass h through a Hopped Channel.

    Channel: the estimator knows only its receive antennas, its nominal delay spread and its Doppler shift. Flat fading must hold for the whole grid, which is a coherence of 168 * frame.prb.

file_format: 1
