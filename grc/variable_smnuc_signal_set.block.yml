id: variable_smnuc_signal_set
label: SM Signal Set
category: '[Spatial Modulation]/Settings'
flags: [show_id, python]

parameters:
-   id: source
    label: Source
    dtype: enum
    default: 'scheme'
    options: [scheme, file]
    option_labels: [Scheme, Table file]
-   id: scheme
    label: Scheme
    dtype: string
    default: 'sm'
    options: [sm, sm-p, sm-p-blind, siso, nuc, nuc-free, nuc-id, nuc-auto, nuc-peak, nuc-1d, pas, ssk, sm-cr, switched, gsm, gsm-same, qsm, smx, alamouti, selection, ofdm-im]
    hide: ${ 'none' if source == 'scheme' else 'all' }
-   id: nt
    label: Transmit Antennas
    dtype: int
    default: '2'
    hide: ${ 'none' if source == 'scheme' else 'all' }
-   id: mcs
    label: MCS
    dtype: raw
    default: 'None'
    options: ['None']
    option_labels: [that of the Frame]
    hide: ${ 'all' if source != 'scheme' else 'part' if order and mcs is None else 'none' }
-   id: mcs_table
    label: MCS Table
    dtype: int
    default: '1'
    options: [1, 2, 3, 4]
    hide: ${ 'part' if source == 'scheme' and mcs is not None else 'all' }
-   id: order
    label: Points per Symbol
    dtype: int
    default: '0'
    hide: ${ 'all' if source != 'scheme' else 'none' if order and scheme == 'pas' else 'part' }
-   id: symbols
    label: Symbols
    dtype: string
    default: 'qam'
    options: [qam, psk]
    option_labels: [QAM, PSK]
    hide: ${ 'all' if source != 'scheme' or scheme.startswith(('nuc', 'ssk', 'pas')) else 'part' if symbols == 'qam' else 'none' }
-   id: active
    label: Active at Once
    dtype: int
    default: '2'
    hide: ${ 'none' if source == 'scheme' and scheme in ('gsm', 'gsm-same', 'ofdm-im') else 'all' }
-   id: subcarriers
    label: Subcarriers
    dtype: int
    default: '4'
    hide: ${ 'none' if source == 'scheme' and scheme == 'ofdm-im' else 'all' }
-   id: candidates
    label: Candidates
    dtype: int
    default: '16'
    hide: ${ 'none' if source == 'scheme' and scheme == 'sm-cr' else 'all' }
-   id: matcher
    label: Matcher
    dtype: string
    default: 'best'
    options: [best, ccdm, ess]
    hide: ${ 'all' if source != 'scheme' or scheme != 'pas' else 'part' if matcher == 'best' else 'none' }
-   id: shaped_bits
    label: Shaped Bits
    dtype: int
    default: '0'
    hide: ${ 'all' if source != 'scheme' or scheme != 'pas' else 'none' if shaped_bits else 'part' }
-   id: code_rate
    label: Code Rate
    dtype: real
    default: '0'
    hide: ${ 'all' if source != 'scheme' or scheme != 'pas' else 'none' if code_rate else 'part' }
-   id: frame
    label: Frame
    dtype: raw
    default: 'None'
    hide: ${ 'all' if source != 'scheme' or (mcs is not None and scheme not in ('nuc-auto', 'nuc-peak', 'nuc-1d', 'pas')) else 'part' if frame is None else 'none' }
-   id: channel
    label: Channel
    dtype: raw
    default: 'None'
    hide: ${ 'none' if source == 'scheme' and scheme in ('nuc-auto', 'nuc-peak', 'nuc-1d', 'pas') else 'all' }
-   id: receiver
    label: Receiver
    dtype: raw
    default: 'None'
    hide: ${ 'none' if source == 'scheme' and scheme in ('nuc-auto', 'nuc-peak', 'nuc-1d', 'pas') else 'all' }
-   id: file
    label: Table File
    dtype: file_open
    default: ''
    hide: ${ 'none' if source == 'file' else 'all' }
-   id: hop
    label: Add Hopping
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'none' if hop else 'part' }

value: ${ smnuc.grc.value(smnuc.scheme('sm', 2, 16)) }

templates:
    imports: from gnuradio import smnuc
    var_make: |-
        <% import smnuc %>self.${id} = ${id} = ${ f'smnuc.grc.from_file({smnuc.grc.path(file)}, {hop})' if source == 'file' else f'smnuc.grc.from_scheme({scheme}, {nt}, {mcs or None}, {mcs_table}, {order}, {active}, {candidates}, {symbols}, {hop}, {smnuc.grc.frame_of(frame, mcs)}, {channel}, {receiver}, {matcher}, {shaped_bits}, {code_rate}, {subcarriers})' }
    callbacks:
    - <% import smnuc %>${ smnuc.grc.follows(id) }

documentation: |-
    A map from labels to what the antennas send. Give its ID to the encoder, the mapper and the receiver. A chooser can change the scheme, the MCS or the file while the flowgraph runs, but not the number of antennas.

    Schemes:
    sm is Gray QAM on every antenna. sm-p needs the CSI Pre-scaler after the mapper. nuc, nuc-free and nuc-id are the shipped tables for Nt = 2 and 4; nuc-id is made for a receiver with turbo rounds.

    nuc-auto is the best table for the Frame, Channel and Receiver. Unless it ships, the flowgraph's first start designs it, and shows its progress. In slow fading it may hop, and then says so. nuc-peak is the same for an amplifier: it needs the least peak power, and not the least mean power. nuc-1d is one antenna with the same non-uniform levels on I and Q, and is designed in seconds.

    pas is probabilistic amplitude shaping of square QAM. The encoder and the receivers then hold its matcher and the inverse, so the flowgraph needs no further block. What is left at 0 is searched for the Frame, Channel and Receiver, when the flowgraph first starts.

    ssk has no symbol. sm-cr chooses among pre-scalings: give it to a CSI Pre-scaler after the mapper, and so too selection, which sends QAM from the antenna with the strongest channel. gsm sends a symbol on each active antenna, and gsm-same one symbol on all of them. qsm sends I and Q from an antenna each, and smx a symbol from every antenna. alamouti takes two slots: give the channel signal_set.slots. ofdm-im sends gsm on the subcarriers of one antenna: leave the channel's slots at 1, and each subcarrier fades alone. smx, gsm and qsm reach 48 bits, and past 12 they need the detector lmmse or ep.

    Parameters:
    Source: a Scheme by its name, or a file.
    Transmit Antennas: up to 256 for switched, selection, gsm, gsm-same and smx, 2 for alamouti, and else a power of 2.
    MCS, MCS Table: by default those of the Frame, or MCS 16 in a flowgraph that has none. They choose a shipped table, and the number of points.
    Points per Symbol: with 0, the symbols of a slot carry the MCS's own Qm bits together, but pas takes the best number.
    Symbols: Gray PSK in place of QAM has a constant envelope, which suits an amplifier. The nuc schemes have points of their own.
    Active at Once: the antennas of gsm and gsm-same, or the subcarriers of ofdm-im.
    Subcarriers: in each codeword of ofdm-im.
    Candidates: the pre-scalings of sm-cr.
    Matcher: of pas; best takes the one that needs less energy.
    Shaped Bits, Code Rate: of pas; the amplitude bits of I, and of Q, that the matcher gives, and the rate of the LDPC code.
    Frame: the ID of an NR Frame. It can stay None if the flowgraph has only one, or if an MCS is typed here.
    Channel, Receiver: for nuc-auto, nuc-peak, nuc-1d and pas, the IDs of those variables, or None for the defaults.
    Table File: JSON, CSV, .npy, .npz or .mat. A relative path starts in the flowgraph's folder.
    Add Hopping: the antennas and their phases change with each codeword. switched, which is siso hopping over the antennas, always hops, and so does a table file that says so. The burst blocks and the whole links then hop by themselves. Elsewhere nothing hops without an Antenna Hopper after the mapper and a Hopped Channel before the receiver.

file_format: 1
