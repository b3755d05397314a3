id: smnuc_link_transmitter
label: Link Transmitter
category: '[Spatial Modulation]/Whole Links'
flags: [python]

parameters:
-   id: frame
    label: Frame
    dtype: raw
    default: 'frame'
-   id: signal_set
    label: Signal Set
    dtype: raw
    default: 'signal_set'
-   id: pilots
    label: Pilots
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'none' if pilots else 'part' }
-   id: length_tag_key
    label: Length Tag Name
    dtype: string
    default: '"packet_len"'
    hide: part

inputs:
-   label: in
    domain: stream
    dtype: byte

outputs:
-   label: x
    domain: stream
    dtype: complex
    multiplicity: |-
        ${ __import__('smnuc').grc.antennas(lambda: signal_set.nt) }
    vlen: |-
        ${ __import__('smnuc').grc.antenna_vlen(lambda: signal_set.nt) }

asserts:
- ${ smnuc.grc.takes(frame=smnuc.Frame, signal_set=smnuc.SignalSet) }
- ${ smnuc.grc.carries(signal_set, frame) }
- |-
    ${ smnuc.grc.holds(lambda: not signal_set.feedback, 'A set with feedback needs the separate blocks, with a CSI Pre-scaler after the mapper.') }
- |-
    ${ smnuc.grc.holds(lambda: not pilots or frame.re_per_prb <= 156, 'The Frame leaves no room for pilots. Give it at most 156 Channel Uses per Block.') }
- |-
    ${ smnuc.grc.holds(lambda: not pilots or signal_set.nt <= 12 * frame.prb, 'The Frame needs a subcarrier for the pilots of each antenna.') }
- ${ smnuc.grc.agrees('mcs') }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.link_transmitter(${frame}, ${signal_set}, ${pilots})
        self.${id}.set_length_tag_key(${length_tag_key})
        smnuc.grc.warn_of_another_mcs('${id}', ${signal_set}, ${frame})
        <% import smnuc %>${ smnuc.grc.fixed(id) }
    callbacks:
    - <% import smnuc %>${ smnuc.grc.setter(id, 'set_format', frame, signal_set) }
    - <% import smnuc %>${ smnuc.grc.fixed(id) }

documentation: |-
    The NR Encoder and the SM Mapper in one block. It also hops if the Signal Set does.

    More than 16 transmit antennas share one port, whose items are vectors of Nt values.

    Ports:
    in: packed payload bytes.
    x: one stream per antenna.

    Tags:
    link_format: says where a new format begins, so that the blocks after this one change there too.
    packet_len: the length of a tagged stream's packet, which is set anew for the output.

    Parameters:
    Frame, Signal Set: the IDs of those variables.
    Pilots: for a Receiver whose Estimator is pilots. The channel then carries whole grids, so set its Channel Uses per Frame to 168 * frame.prb.
    Length Tag Name: the key of the length tag; empty to change none.

file_format: 1
