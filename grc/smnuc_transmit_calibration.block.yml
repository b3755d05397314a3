id: smnuc_transmit_calibration
label: Transmit Calibration
category: '[Spatial Modulation]/Bursts'
flags: [python]

parameters:
-   id: file
    label: File
    dtype: file_open
    default: ''
-   id: nt
    label: Transmit Channels
    dtype: int
    default: '2'
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: '7.68e6'

inputs:
-   label: in
    dtype: complex
    multiplicity: |-
        ${ __import__('smnuc').grc.ports(lambda: nt) }

outputs:
-   label: out
    dtype: complex
    multiplicity: |-
        ${ __import__('smnuc').grc.ports(lambda: nt) }

asserts:
- ${ smnuc.grc.within(nt=(1, 16), sample_rate=(1e3, 1e10)) }
- |-
    ${ smnuc.grc.builds(lambda: smnuc.load_calibration(smnuc.grc.located(file)).check_fits(nt, sample_rate)) }

templates:
    imports: from gnuradio import smnuc
    make: |-
        <% import smnuc %>smnuc.transmit_calibration(smnuc.load_calibration(${ smnuc.grc.path(file) }), ${nt}, ${sample_rate})
        <% import smnuc %>${ smnuc.grc.fixed(id) }
    callbacks:
    - <% import smnuc %>${ smnuc.grc.fixed(id) }

documentation: |-
    Gives each transmit channel the gain, the phase and the delay of the first. It belongs between an OFDM Burst Transmitter and the radio.

    The bursts move into the silence that follows them, by 24 samples plus the skew.

    Ports:
    in: one stream per transmit channel.
    out: the corrected streams.

    Tags:
    All stay at their samples, so a timed burst keeps its length.

    Parameters:
    File: what "smnuc record --decode CAPTURE --calibration-out FILE" wrote. A relative path starts in the flowgraph's folder.
    Transmit Channels: 1 to 16, as in the file.
    Sample Rate (Hz): that of the bursts, at which the file must have been measured.

file_format: 1
