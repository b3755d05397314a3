#include "blocks/format.h"

namespace gr::smnuc {
namespace {

namespace nr = ::smnuc::nr;

Format of_table(const nr::Labelling::Table& table) {
    if (!table.nt) return {};
    Format format = Format::of({{"nt", table.nt}, {"slots", table.slots}, {"table", table.hash}});
    format.table_name = table.name;
    return format;
}

// A flowgraph's buffers hold labels of more bits than a listed set has only if it starts with them.
Format of_width(int bits) {
    return bits > ::smnuc::sm::max_bits_per_use ? Format::of({{"wide_labels", 1}}) : Format();
}

Format of_bit_count(const nr::Labelling& labels) {
    return Format::of(
        {{labels.span > 1 ? "bits_per_codeword" : "bits_per_use", labels.bits_per_use}});
}

}  // namespace

const Keys fixed_facts{"nt", "nr", "slots", "prb", "re_per_prb", "channel_uses", "wide_labels"};
const Keys code_facts{
    "mcs",    "mcs_table", "layers",   "prb",          "re_per_prb",        "rv",
    "n_rnti", "n_id",      "scramble", "bits_per_use", "bits_per_codeword", "bit_assignment",
    "shaping"};

Format Format::of(std::map<std::string, long> facts) {
    Format format;
    format.facts = std::move(facts);
    return format;
}

Format Format::of_code(const nr::Frame& frame, const nr::Labelling& labels, bool scramble) {
    const nr::TransportLayout layout(frame, labels);
    return of_table(labels.table)
        .with(of_width(labels.bits_per_use))
        .with(of_bit_count(labels))
        .with(of({{"mcs", frame.mcs},
                  {"mcs_table", frame.mcs_table},
                  {"layers", frame.layers},
                  {"prb", frame.prb},
                  {"re_per_prb", frame.re_per_prb},
                  {"rv", frame.rv},
                  {"n_rnti", frame.n_rnti},
                  {"n_id", frame.n_id},
                  {"scramble", scramble},
                  {"channel_uses", layout.channel_uses},
                  {"payload_bytes", layout.payload_bytes()},
                  {"bit_assignment", ::smnuc::hash_of(labels.bit_assignment)},
                  {"shaping", labels.shaping.hash()}}));
}

Format Format::of_payload(const nr::Frame& frame, const nr::Labelling& labels) {
    const Format code = of_code(frame, labels, true);
    return code.only(fixed_facts).with(code.only({"payload_bytes"}));
}

Format Format::of_set(const ::smnuc::sm::SignalSet& set) {
    const nr::Labelling labels = set.validated().labelling();
    return of_table(labels.table).with(of_bit_count(labels));
}

Format Format::of_amplified(const ::smnuc::sm::SignalSet& set, const ::smnuc::sm::SignalSet& sent) {
    return of_set(set).with(of({{"amplified_table", sent.table().hash}}));
}

Format Format::of_bits(const ::smnuc::sm::SignalSet& set, int channel_uses) {
    const int slots = set.validated().slots;
    ::smnuc::require(channel_uses >= 1 && channel_uses <= 1 << 16 && channel_uses % slots == 0,
                     "channel_uses must be a whole number of codewords, and at most 65536");
    ::smnuc::require(!set.shaping.shaped_bits,
                     "a shaped signal set needs a link with a code, since uniform bits would use "
                     "its points equally often");
    Format format = of_set(set);
    format.facts.erase("table");
    return format.with(of_width(set.bits_per_codeword()))
        .with(of({{"channel_uses", channel_uses},
                  {"frame_bits", channel_uses / slots * set.bits_per_codeword()}}));
}

Format::Format(const pmt::pmt_t& value) {
    for (pmt::pmt_t rest = value; pmt::is_pair(rest); rest = pmt::cdr(rest)) {
        const pmt::pmt_t entry = pmt::car(rest);
        if (!pmt::is_pair(entry) || !pmt::is_symbol(pmt::car(entry))) continue;
        const std::string key = pmt::symbol_to_string(pmt::car(entry));
        const pmt::pmt_t given = pmt::cdr(entry);
        if (pmt::is_integer(given)) facts[key] = pmt::to_long(given);
        if (key == "table_name" && pmt::is_symbol(given)) table_name = pmt::symbol_to_string(given);
        changed |= key == "changed", mismatched |= key == "mismatched";
    }
}

pmt::pmt_t Format::tag_value() const {
    pmt::pmt_t value = pmt::make_dict();
    const auto add = [&](const std::string& key, const pmt::pmt_t& each) {
        value = pmt::dict_add(value, pmt::intern(key), each);
    };
    for (const auto& [key, number] : facts) add(key, pmt::from_long(number));
    if (facts.count("table")) add("table_name", pmt::intern(table_name));
    if (changed) add("changed", pmt::PMT_T);
    if (mismatched) add("mismatched", pmt::PMT_T);
    return value;
}

Format Format::with(const Format& other) const {
    Format joined = *this;
    for (const auto& [key, number] : other.facts) joined.facts[key] = number;
    if (other.facts.count("table")) joined.table_name = other.table_name;
    joined.changed |= other.changed, joined.mismatched |= other.mismatched;
    return joined;
}

Format Format::only(const Keys& keys) const {
    Format part = *this;
    part.facts.clear();
    for (const std::string& key : keys)
        if (facts.count(key)) part.facts[key] = facts.at(key);
    return part;
}

long Format::fact(const std::string& key) const { return facts.count(key) ? facts.at(key) : 0; }

Keys Format::differences(const Format& heard) const {
    Keys keys;
    for (const auto& [key, number] : facts) {
        // A receiver may take the points either as an amplifier sends them, or as it gets them.
        if (key == "table" && number == heard.fact("amplified_table")) continue;
        if (heard.facts.count(key) && heard.fact(key) != number) keys.push_back(key);
    }
    return keys;
}

std::string Format::words(const Keys& keys) const {
    std::string text;
    for (const std::string& key : keys) {
        text += text.empty() ? "" : " and ";
        const std::string number = std::to_string(fact(key));
        if (key == "table")
            text += "the signal set '" + table_name + "' (hash " + number + ")";
        else if (key == "bit_assignment")
            text += fact(key) ? "a bit assignment of hash " + number : "NR's bit interleaver";
        else if (key == "wide_labels")
            text += fact(key) ? "labels of over 12 bits" : "labels of up to 12 bits";
        else if (key == "shaping")
            text += fact(key) ? "a shaping of hash " + number : "no shaping";
        else
            text += facts.count(key) ? key + " " + number : "no " + key;
    }
    return text;
}

}  // namespace gr::smnuc
