#include "setup/tmats/group.h"

#include <algorithm>
#include <limits>

namespace rebus::tmats {

std::vector<std::vector<unsigned>> TmatsGroup::items(std::string_view prefix, std::size_t count) const {
    std::vector<std::vector<unsigned>> all;
    for (const auto& [numbers, attribute] : tmats_->under(full(prefix))) {
        std::vector<unsigned> item;
        std::string_view rest = numbers;
        while (const auto number = parse_unsigned(rest.substr(0, rest.find('-')))) {
            if (*number > std::numeric_limits<unsigned>::max()) break;
            item.push_back(static_cast<unsigned>(*number));
            rest.remove_prefix(std::min(rest.find('-'), rest.size() - 1) + 1);
        }
        if (item.size() == count && rest.empty()) all.push_back(std::move(item));
    }
    std::ranges::sort(all);
    all.erase(std::unique(all.begin(), all.end()), all.end());
    return all;
}

}  // namespace rebus::tmats
