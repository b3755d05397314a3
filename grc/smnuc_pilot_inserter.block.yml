id: smnuc_pilot_inserter
label: Pilot Inserter
category: '[Spatial Modulation]/Transmitter'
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
-   id: length_tag_key
    label: Length Tag Name
    dtype: string
    default: '"packet_len"'
    hide: part

inputs:
-   label: x
    domain: stream
    dtype: complex
    multiplicity: |-
        ${ __import__('smnuc').grc.antennas(lambda: nt) }
    vlen: |-
        ${ __import__('smnuc').grc.antenna_vlen(lambda: nt) }

outputs:
-   label: x
    domain: stream
    dtype: complex
    multiplicity: |-
        ${ __import__('smnuc').grc.antennas(lambda: nt) }
    vlen: |-
        ${ __import__('smnuc').grc.antenna_vlen(lambda: nt) }

asserts:
- ${ smnuc.grc.takes(frame=smnuc.Frame) }
- ${ smnuc.grc.within(nt=(1, 256)) }
- |-
    ${ smnuc.grc.holds(lambda: frame.re_per_prb <= 156, 'The Frame leaves no room for pilots. Give it at most 156 Channel Uses per Block.') }
- |-
    ${ smnuc.grc.holds(lambda: nt <= 12 * frame.prb, 'The Frame needs a subcarrier for the pilots of each antenna.') }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.pilot_inserter(${frame}, ${nt})
        self.${id}.set_length_tag_key(${length_tag_key})
        <% import smnuc %>${ smnuc.grc.fixed(id, frame='prb re_per_prb') }
    callbacks:
    - <% import smnuc %>${ smnuc.grc.fixed(id, frame='prb re_per_prb') }

documentation: |-
    Puts each frame on a grid of 12 x PRB subcarriers by 14 OFDM symbols, subcarrier first. The symbols that the payload leaves free carry pilots, one antenna on each element: one symbol at 156 RE per PRB, and two at 144.

    It follows the SM Mapper and any Antenna Hopper. A Channel Estimator takes the pilots out again. The channel between them carries whole grids: set its Channel Uses per Frame to 168 * frame.prb, and its Resource Blocks to frame.prb.

    More than 16 transmit antennas share one port, whose items are vectors of Nt values.

    Ports:
    x: one stream per antenna; the payload in, and whole grids out.

    Tags:
    link_format: passes on, at the start of a grid.
    packet_len: the length of a tagged stream's packet, which is set anew for the output.

    Parameters:
    Frame: the ID of that variable.
    Transmit Antennas: give signal_set.nt.
    Length Tag Name: the key of the length tag; empty to change none.

file_format: 1
