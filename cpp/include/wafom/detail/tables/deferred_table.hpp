// A weight table whose last few rows are added only when it is read.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstring>
#include <optional>
#include <vector>

#include <wafom/detail/tables/weight_table.hpp>

namespace wafom::detail {

/// A search reads most of its tables once, and past the cache, writing one costs more than making
/// it again. So this keeps a stored table and a list of rows, and makes each block in the
/// first-level cache. Every entry has the bits that add_rows would give it.
template <class Real>
class DeferredTable {
 public:
  /// Two passes over a block take about as long as fetching it.
  static constexpr std::size_t max_rows = std::size_t{2} * max_fused;
  /// Log2 of the entries in 32 KB. A table with deferred rows must be at least that long.
  static constexpr int block_bits = sizeof(Real) == 4 ? 13 : 12;

  /// Whether a table is so far past the second-level cache that deferring saves time.
  static bool pays(int m) { return (sizeof(Real) << m) >= (std::size_t{1} << 22); }

  /// Some entries, and their places in the table.
  struct Block {
    const Real* values;
    Word size;
    Word origin;
    const Word* runs;
    int run_bits;

    Word index(Word k) const { return origin ^ runs[k >> run_bits] ^ (k & low_bits(run_bits)); }
  };

  /// Starts over from `stored`. `room` is where `written` may put the table; it may be `stored`.
  void reset(const Real* stored, Real* room, int m) {
    stored_ = stored;
    room_ = room;
    m_ = m;
    rows_.clear();
    extras_.clear();
  }

  /// The same table, with another place to be written.
  DeferredTable with_room(Real* room) const {
    DeferredTable copy = *this;
    copy.room_ = room;
    return copy;
  }

  int m() const { return m_; }
  std::size_t deferred() const { return rows_.size(); }

  /// As add_rows, for up to `max_rows` rows in all.
  void add(const std::vector<WeightedRow>& added, Real unit) {
    const WeightedRow* const end = added.data() + added.size();
    for (const WeightedRow* next = added.data(); next != end;) {
      const WeightedRow* first = next;
      RowGroup<Real> group;
      group.take(next, end, unit);
      rows_.insert(rows_.end(), first, next);
      group.each_new_set([this](Word index, Real weight) { add_at(index, weight); });
    }
  }

  /// Adds to one entry, which must be 0 or a sum of deferred rows.
  void add_at(Word index, Real amount) { extras_.push_back({rows_.size(), index, amount}); }

  bool is_written() const { return rows_.empty() && extras_.empty(); }

  /// A lower bound on an entry, in one lookup: all that is deferred is positive.
  Real at_least(Word index) const { return stored_[index]; }

  Real operator[](Word index) const {
    if (is_written()) return stored_[index];
    // Each row halves the entries on which this one depends.
    std::array<Word, bit(max_rows)> places{index};
    std::array<Real, bit(max_rows)> values{};
    std::size_t count = 1;
    for (auto row = rows_.rbegin(); row != rows_.rend(); ++row, count *= 2) {
      for (std::size_t c = 0; c < count; ++c) places[count + c] = places[c] ^ row->row;
    }
    for (std::size_t c = 0; c < count; ++c) values[c] = stored_[places[c]];
    auto extra = extras_.begin();
    for (std::size_t done = 0;; ++done) {
      for (; extra != extras_.end() && extra->after == done; ++extra) {
        for (std::size_t c = 0; c < count; ++c) {
          if (places[c] == extra->index) values[c] += extra->amount;
        }
      }
      if (done == rows_.size()) return values[0];
      count /= 2;
      const auto weight = static_cast<Real>(rows_[done].weight);
      for (std::size_t c = 0; c < count; ++c) values[c] += rounded(weight * values[count + c]);
    }
  }

  /// The number of parts in which `read` goes through the table.
  Word parts() const { return std::min<Word>(Crew::parts_of(m_), bit(std::max(6, m_ - 18))); }

  /// As much of a crew as a table of this size can keep busy.
  Crew readers(const Crew& crew) const {
    return m_ >= Crew::shared_m ? crew : Crew{1, crew.monitor};
  }

  /// Calls visit(part, block) for blocks that cover the table, on any threads, but for each part
  /// on one. A part ends early if that returns false.
  template <class Visit>
  void read(const Crew& crew, const Visit& visit) const {
    if (is_written()) {
      const Word size = bit(m_) / parts();
      const Word run = 0;
      readers(crew).each(parts(), [&](Word part, int /*thread*/) {
        visit(part, Block{stored_ + (part * size), size, part * size, &run, m_});
      });
      return;
    }
    const Recipe recipe(*this);
    const Word each = recipe.blocks.count() / parts();
    std::vector<std::optional<Table<Real>>> scratch(std::min<Word>(readers(crew).threads, parts()));
    readers(crew).each(parts(), [&](Word part, int thread) {
      Real* values =
          (scratch[thread] ? *scratch[thread] : scratch[thread].emplace(block_bits)).data();
      for (Word n = part * each; n < (part + 1) * each; ++n) {
        if (!visit(part, make(recipe, n, values))) return;
      }
    });
  }

  /// Writes the table out, and defers nothing any more.
  const Real* written(const Crew& crew) {
    if (is_written()) return stored_;
    if (room_ != stored_) crew.touch(room_, m_);
    read(crew, [this](Word /*part*/, const Block& block) {
      for (Word k = 0; k < block.size; k += bit(block.run_bits)) {
        std::memcpy(room_ + block.index(k), block.values + k, sizeof(Real) << block.run_bits);
      }
      return true;
    });
    reset(room_, room_, m_);
    return stored_;
  }

 private:
  /// An amount for one entry, once some of the rows are in.
  struct Extra {
    std::size_t after;
    Word index;
    Real amount;
  };

  /// Some rows in the coordinates of a block, and the walk through it.
  struct Pass {
    Pass(const Blocks& blocks, const WeightedRow* first, std::size_t count) {
      rows.count = static_cast<int>(count);
      for (std::size_t k = 0; k < count; ++k) {
        rows.rows[k] = blocks.position(first[k].row);
        rows.weights[k] = static_cast<Real>(first[k].weight);
      }
      steps = Blocks(block_bits, block_bits)
                  .walk(rows.rows.data(), rows.count, real_kernels<Real>(block_bits).lane_bits,
                        strides.data());
    }

    void add(Real* values, Part part) const {
      RowPass<Real> pass = rows;
      pass.from = pass.to = values;
      pass.strides = strides.data();
      real_kernels<Real>(block_bits)
          .add_rows(pass, steps / part.parts * part.index, steps / part.parts * (part.index + 1));
    }

    RowPass<Real> rows{};
    std::array<Word, block_bits + 1> strides{};
    Word steps;
  };

  /// How every block is made.
  struct Recipe {
    explicit Recipe(const DeferredTable& table)
        : run_bits(block_bits - static_cast<int>(table.rows_.size())), blocks(table.m_, run_bits) {
      const auto& rows = table.rows_;
      for (const WeightedRow& row : rows) blocks.include(row.row);
      blocks.grow(block_bits);
      for (Word k = 0; k < bit(block_bits - run_bits); ++k)
        runs.push_back(blocks.member(k << run_bits));
      for (std::size_t k = 0; k < rows.size(); k += max_fused) {
        passes.emplace_back(blocks, &rows[k], std::min<std::size_t>(max_fused, rows.size() - k));
      }
    }

    int run_bits;
    Blocks blocks;
    std::vector<Word> runs;
    std::vector<Pass> passes;
  };

  Block make(const Recipe& recipe, Word n, Real* values) const {
    const Block block{values, bit(block_bits), recipe.blocks.origin(n), recipe.runs.data(),
                      recipe.run_bits};
    const Word next = recipe.blocks.origin((n + 1) & (recipe.blocks.count() - 1));
    real_kernels<Real>(block_bits)
        .gather(values, stored_,
                {block.runs, recipe.runs.size(), bit(block.run_bits), block.origin});
    if (n != 0) {
      // Fetching the next block a little at a time hides the wait behind the arithmetic.
      constexpr Word pieces = 16;
      constexpr Word line = 64 / sizeof(Real);
      const Word share = block.size / pieces / std::max<Word>(1, recipe.passes.size());
      Word fetched = 0;
      for (const Pass& pass : recipe.passes) {
        for (Word piece = 0; piece < pieces; ++piece) {
          for (const Word end = fetched + share; fetched < end; fetched += line) {
            __builtin_prefetch(stored_ + (block.index(fetched) ^ block.origin ^ next), 0, 2);
          }
          pass.add(values, {piece, pieces});
        }
      }
      return block;
    }
    auto extra = extras_.begin();
    for (std::size_t done = 0; done <= rows_.size(); ++done) {
      if (done > 0) Pass(recipe.blocks, &rows_[done - 1], 1).add(values, {0, 1});
      for (; extra != extras_.end() && extra->after == done; ++extra) {
        values[recipe.blocks.position(extra->index)] += extra->amount;
      }
    }
    return block;
  }

  const Real* stored_ = nullptr;
  Real* room_ = nullptr;
  int m_ = 0;
  std::vector<WeightedRow> rows_;
  std::vector<Extra> extras_;
};

}  // namespace wafom::detail
