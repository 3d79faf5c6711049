#include "setup/dictionary/yaml_tree.h"

#include <yaml-cpp/emitterstyle.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/mark.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <map>
#include <set>
#include <sstream>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"

namespace rebus::dictionary {
namespace {

constexpr std::string_view merge_key = "<<";

// yaml-cpp gives the escapes \_ and \N as one byte of Latin-1, and \0 as it is. The mark says that the rest is UTF-8.
std::string cleaned_of_escapes(const std::string& quoted) { return clean_text("\xEF\xBB\xBF" + quoted); }

std::string fault_of(const YAML::Exception& error) {
    if (error.msg == YAML::ErrorMsg::EOF_IN_SCALAR) return "a quote in or after this line is never closed";
    if (error.msg == YAML::ErrorMsg::BAD_FILE) return "its lists and maps nest too deep";
    return printable(error.msg);
}

}  // namespace

std::vector<YamlNode::Entry> YamlNode::entries() const {
    std::vector<Entry> all;
    for (std::size_t n = 0; kind == Kind::Map && n + 1 < items.size(); n += 2) {
        if (items[n]->text != merge_key) all.emplace_back(items[n], items[n + 1]);
    }
    return all;
}

const YamlNode* YamlNode::find(std::string_view key) const {
    for (std::size_t n = 0; kind == Kind::Map && n + 1 < items.size(); n += 2) {
        if (items[n]->text == key) return items[n + 1]->kind != Kind::Null ? items[n + 1] : nullptr;
    }
    return nullptr;
}

class YamlTree::Builder final : public YAML::EventHandler {
public:
    Builder(YamlTree& tree, const std::string& file) : tree_(tree), file_(file) {}

    void OnDocumentStart(const YAML::Mark& /*mark*/) override { anchors_.clear(); }
    void OnDocumentEnd() override {}
    void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
        end(make(YamlNode::Kind::Null, mark), anchor);
    }
    // An anchor is known only once its node has ended, so nothing can hold itself.
    void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
        const auto known = anchors_.find(anchor);
        if (known == anchors_.end())
            throw YAML::ParserException(mark, "an alias lies within the node that it stands for");
        spend_again(*known->second, mark.line + 1);
        end(*known->second, YAML::NullAnchor);
    }
    void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                  const std::string& value) override {
        YamlNode& node = make(YamlNode::Kind::Scalar, mark);
        const bool is_plain = tag == "?";
        node.text = is_plain ? value : cleaned_of_escapes(value);
        end(node, anchor);
    }
    void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                         YAML::EmitterStyle::value /*style*/) override {
        open_.emplace_back(&make(YamlNode::Kind::List, mark), anchor);
    }
    void OnSequenceEnd() override { close(); }
    void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                    YAML::EmitterStyle::value /*style*/) override {
        open_.emplace_back(&make(YamlNode::Kind::Map, mark), anchor);
    }
    void OnMapEnd() override {
        merge_into(*open_.back().first);
        close();
    }

private:
    YamlNode& make(YamlNode::Kind kind, const YAML::Mark& mark) {
        spend(1, mark.line + 1);
        return tree_.nodes_.emplace_back(YamlNode{kind, static_cast<std::uint32_t>(mark.line + 1)});
    }

    // Those that they merge in turn were put into them as they ended.
    [[nodiscard]] std::vector<const YamlNode*> merged_by(const YamlNode& map) const {
        std::vector<const YamlNode*> merged;
        for (std::size_t n = 0; n + 1 < map.items.size(); n += 2) {
            if (map.items[n]->text != merge_key) continue;
            const YamlNode* value = map.items[n + 1];
            for (const YamlNode* other : value->kind == YamlNode::Kind::List ? value->items : std::vector{value}) {
                if (other->kind != YamlNode::Kind::Map)
                    throw UsageError(fmt::format("{}:{}: << is given no map to merge; write an anchor's name as *name",
                                                 file_, map.items[n]->line));
                merged.push_back(other);
            }
        }
        return merged;
    }

    void merge_into(YamlNode& map) {
        const std::vector<const YamlNode*> merged = merged_by(map);
        if (merged.empty()) return;
        std::set<std::string_view> keys;
        for (const auto& [key, value] : map.entries()) keys.insert(key->text);
        for (const YamlNode* other : merged) {
            spend(other->items.size(), map.line);
            for (const auto& [key, value] : other->entries()) {
                if (keys.insert(key->text).second) map.items.insert(map.items.end(), {key, value});
            }
        }
    }

    // An alias costs as much as if it were written out, since whoever reads the tree may copy it.
    void spend_again(const YamlNode& aliased, std::int64_t line) {
        constexpr std::size_t characters_in_a_node = 32;
        std::vector<const YamlNode*> left{&aliased};
        while (!left.empty()) {
            const YamlNode& node = *left.back();
            left.pop_back();
            spend(1 + node.text.size() / characters_in_a_node, line);
            left.insert(left.end(), node.items.begin(), node.items.end());
        }
    }

    void spend(std::size_t nodes, std::int64_t line) {
        constexpr std::size_t most_nodes = 2'000'000;
        spent_ += nodes;
        if (spent_ <= most_nodes) return;
        throw UsageError(
            fmt::format("{}:{}: this is past the limit of {} keys and values; leave out what you do not need", file_,
                        line, grouped(most_nodes)));
    }

    void close() {
        const auto [node, anchor] = open_.back();
        open_.pop_back();
        end(*node, anchor);
    }

    void end(const YamlNode& node, YAML::anchor_t anchor) {
        if (anchor != YAML::NullAnchor) anchors_[anchor] = &node;
        (open_.empty() ? tree_.documents_ : open_.back().first->items).push_back(&node);
    }

    YamlTree& tree_;
    const std::string& file_;
    std::vector<std::pair<YamlNode*, YAML::anchor_t>> open_;
    std::map<YAML::anchor_t, const YamlNode*> anchors_;
    std::size_t spent_ = 0;
};

YamlTree::YamlTree(const std::string& text, const std::string& file) {
    // The scanner may hold a token for each of these before it gives any.
    constexpr std::ptrdiff_t most_signs = 1'000'000;
    const auto is_sign = [](char c) { return std::string_view(",:[{?&!").find(c) != std::string_view::npos; };
    if (std::ranges::count_if(text, is_sign) > most_signs) {
        throw UsageError(
            fmt::format("{}: it has over {} commas, colons and other signs; leave out what you do not need", file,
                        grouped(most_signs)));
    }
    // After a stray comma, yaml-cpp gives empty documents without end.
    constexpr std::size_t most_documents = 256;
    // If the text ends in a newline, yaml-cpp lets a quote that is never closed take all that follows.
    std::istringstream stream(text.substr(0, text.find_last_not_of(" \t\r\n") + 1));
    Builder builder(*this, file);
    try {
        YAML::Parser parser(stream);
        while (parser.HandleNextDocument(builder)) {
            if (documents_.size() > most_documents)
                throw YAML::ParserException(YAML::Mark::null_mark(), "there is stray text, or too many documents");
        }
    } catch (const YAML::Exception& error) {
        const bool is_placed = !error.mark.is_null() && error.msg != YAML::ErrorMsg::EOF_IN_SCALAR;
        const std::int64_t last_line_read = nodes_.empty() ? 1 : nodes_.back().line;
        const std::int64_t line = is_placed ? error.mark.line + 1 : last_line_read;
        throw UsageError(fmt::format("{}:{}: this is not valid YAML: {}; check the indents, brackets and quotes there",
                                     file, line, fault_of(error)));
    }
}

}  // namespace rebus::dictionary
