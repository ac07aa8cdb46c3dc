// A downward closed set of multi-indices, and the indices that may join it next.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

namespace wafom::detail {

/// A nonzero entry of an index, and the member that has one degree less there.
struct Link {
  std::int32_t variable;
  std::int32_t degree;
  std::int32_t parent;
};

/// The links of one index, by increasing variable.
struct Links {
  const Link* first;
  const Link* last;
  const Link* begin() const { return first; }
  const Link* end() const { return last; }
  std::size_t size() const { return last - first; }
};

/// Members are numbered as they join, from the zero index on, so parents precede their children.
/// An index becomes a candidate when its last parent joins, and keeps that number too.
class IndexSet {
 public:
  explicit IndexSet(std::vector<int> max_degrees) : max_degrees_(std::move(max_degrees)) {}

  std::size_t members() const { return members_.size(); }
  std::size_t candidates() const { return joined_.size(); }
  bool has_joined(std::size_t candidate) const { return joined_[candidate]; }

  /// These last until the next `admit`.
  Links of_candidate(std::size_t candidate) const {
    return {links_.data() + starts_[candidate], links_.data() + starts_[candidate + 1]};
  }
  Links of_member(std::size_t member) const { return of_candidate(members_[member]); }

  /// The member with one degree less in `variable`, which must be in the member's index.
  std::int32_t parent(std::size_t member, int variable) const {
    const Links links = of_member(member);
    return std::find_if(links.begin(), links.end(),
                        [&](const Link& link) { return link.variable == variable; })
        ->parent;
  }

  void admit(std::size_t candidate) {
    const auto member = static_cast<std::int32_t>(members_.size());
    members_.push_back(candidate);
    joined_[candidate] = true;
    children_.emplace_back();
    const std::vector<Link> own(of_member(member).begin(), of_member(member).end());
    if (own.empty()) {
      for (std::size_t i = 0; i < max_degrees_.size(); ++i) offer(member, own, i);
      return;
    }
    std::int32_t narrowest = own.front().parent;
    for (const Link& link : own) {
      auto& siblings = children_[link.parent];
      const Child child{link.variable, member};
      siblings.insert(std::lower_bound(siblings.begin(), siblings.end(), child), child);
      if (siblings.size() < children_[narrowest].size()) narrowest = link.parent;
    }
    // A step is open only if every parent has taken it.
    for (const Child& sibling : children_[narrowest]) offer(member, own, sibling.first);
  }

 private:
  using Child = std::pair<std::int32_t, std::int32_t>;  // A variable, and the member one step on.

  void offer(std::int32_t member, const std::vector<Link>& own, std::int32_t variable) {
    Link step{variable, 1, member};
    for (const Link& link : own) {
      if (link.variable == variable) {
        step.degree += link.degree;
        continue;
      }
      const auto& siblings = children_[link.parent];
      const auto found = std::lower_bound(siblings.begin(), siblings.end(), Child{variable, 0});
      if (found == siblings.end() || found->first != variable) return links_.resize(starts_.back());
      links_.push_back({link.variable, link.degree, found->second});
    }
    if (step.degree > max_degrees_[variable]) return links_.resize(starts_.back());
    const auto later = std::find_if(links_.begin() + starts_.back(), links_.end(),
                                    [&](const Link& link) { return link.variable > variable; });
    links_.insert(later, step);
    starts_.push_back(links_.size());
    joined_.push_back(false);
  }

  std::vector<int> max_degrees_;
  std::vector<Link> links_;
  std::vector<std::size_t> starts_{0, 0};  // Candidate 0 is the zero index.
  std::vector<bool> joined_{false};
  std::vector<std::size_t> members_;
  std::vector<std::vector<Child>> children_;
};

}  // namespace wafom::detail
