id: smnuc_power_amplifier
label: Power Amplifier
category: '[Spatial Modulation]/Transmitter'
flags: [python]

parameters:
-   id: signal_set
    label: Signal Set
    dtype: raw
    default: 'signal_set'
-   id: amplifier
    label: Amplifier
    dtype: raw
    default: 'amplifier'

inputs:
-   label: x
    domain: stream
    dtype: complex
    multiplicity: |-
        ${ __import__('smnuc').grc.antennas(lambda: signal_set.nt) }
    vlen: |-
        ${ __import__('smnuc').grc.antenna_vlen(lambda: signal_set.nt) }

outputs:
-   label: x
    domain: stream
    dtype: complex
    multiplicity: |-
        ${ __import__('smnuc').grc.antennas(lambda: signal_set.nt) }
    vlen: |-
        ${ __import__('smnuc').grc.antenna_vlen(lambda: signal_set.nt) }

asserts:
- ${ smnuc.grc.takes(signal_set=smnuc.SignalSet, amplifier=smnuc.Amplifier) }
- |-
    ${ smnuc.grc.builds(lambda: smnuc.amplified(signal_set, amplifier)) }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.power_amplifier(${signal_set}, ${amplifier})
        <% import smnuc %>${ smnuc.grc.fixed(id) }
    callbacks:
    - <% import smnuc %>${ smnuc.grc.setter(id, 'set_amplifier', signal_set, amplifier) }
    - <% import smnuc %>${ smnuc.grc.fixed(id) }

documentation: |-
    Follows the SM Mapper, and puts each symbol through the amplifier of its RF chain. For the samples of a burst, take the Radio Impairments block.

    More than 16 transmit antennas share one port, whose items are vectors of Nt values.

    Ports:
    x: one stream per antenna. The output is scaled back to a mean power of 1 and turned back by its mean phase, so the channel's Es/N0 is that of the amplifiers' mean output.

    Tags:
    link_format: the frame and the table of the items from here on. The block changes with it, and warns if its own differ.

    Parameters:
    Signal Set: that of the mapper. A receiver that is given the same does not know the compression. One that does takes smnuc.amplified(signal_set, amplifier).signal_set.
    Amplifier: the ID of an SM Amplifier variable.

file_format: 1
