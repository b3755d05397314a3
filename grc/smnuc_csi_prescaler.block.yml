id: smnuc_csi_prescaler
label: CSI Pre-scaler
category: '[Spatial Modulation]/Transmitter'
flags: [python]

parameters:
-   id: nt
    label: Transmit Antennas
    dtype: int
    default: '2'
-   id: nr
    label: Receive Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if nr == 1 else 'none' }
-   id: signal_set
    label: Signal Set
    dtype: raw
    default: None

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

asserts:
- ${ smnuc.grc.takes(signal_set=smnuc.SignalSet | None) }
- ${ smnuc.grc.within(nt=(1, 256), nr=(1, 64)) }
- |-
    ${ smnuc.grc.holds(lambda: signal_set is None or signal_set.feedback, 'The Signal Set has no feedback, so it needs no pre-scaler.') }
- |-
    ${ smnuc.grc.holds(lambda: signal_set is None or signal_set.nt == nt, 'The Transmit Antennas must be those of the Signal Set.') }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.csi_prescaler(${nt}, ${nr}, ${signal_set})
        <% import smnuc %>${ smnuc.grc.fixed(id) }
    callbacks:
    - <% import smnuc %>${ smnuc.grc.setter(id, 'set_signal_set', signal_set) }
    - <% import smnuc %>${ smnuc.grc.fixed(id) }

documentation: |-
    The feedback of the scheme sm-p: turns each antenna's stream back by the phase of its channel to the first receive antenna.

    More than 16 transmit antennas share one port, whose items are vectors of Nt values.

    Ports:
    x: one stream per antenna. Give the MISO Channel those that come out, and the true h.
    h: what the transmitter knows in, and the effective channel out, for the receiver.

    Tags:
    link_format: the table of the items from here on. The block changes with it.

    Parameters:
    Transmit Antennas, Receive Antennas: the size of h.
    Signal Set: sm-cr and selection need it here. For sm-cr the block applies, for each h, the pre-scaling that gives the largest minimum distance. For selection it moves the symbol to the antenna whose channel is strongest.

file_format: 1
