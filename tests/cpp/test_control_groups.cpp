// The limits of containers, Slurm and systemd, on mock trees of /proc and /sys.
#include <filesystem>
#include <fstream>
#include <map>
#include <random>
#include <string>
#include <system_error>

#include <wafom/detail/base/control_groups.hpp>
#include <wafom/detail/base/limits.hpp>
#include <wafom/detail/base/parallel.hpp>

#include "check.hpp"

using namespace wafom::detail;
namespace fs = std::filesystem;

namespace {

constexpr double unlimited = control_groups::unlimited;
constexpr const char* unified =
    "21 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw\n"
    "30 21 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate";

/// Whether a tree of these files gives these limits.
bool gives(double bytes, double cores, const std::map<std::string, std::string>& files) {
  const fs::path root =
      fs::temp_directory_path() / ("wafom-" + std::to_string(std::random_device()()));
  for (const auto& [name, content] : files) {
    fs::create_directories((root / name).parent_path());
    std::ofstream(root / name) << content << '\n';
  }
  const bool right = control_groups::bytes(root.string()) == bytes &&
                     control_groups::cores(root.string()) == cores &&
                     (bytes == unlimited || memory_limit(root.string()) == 0.9 * bytes);
  std::error_code ignored;
  fs::remove_all(root, ignored);
  return right;
}

}  // namespace

TEST(systemd_limits_a_slice_above_the_process) {
  CHECK(gives(2e6, 1.5,
              {{"proc/self/cgroup", "0::/user.slice/run:1.scope"},
               {"proc/self/mountinfo", unified},
               {"sys/fs/cgroup/user.slice/memory.max", "2000000"},
               {"sys/fs/cgroup/user.slice/cpu.max", "max 100000"},
               {"sys/fs/cgroup/user.slice/run:1.scope/memory.max", "max"},
               {"sys/fs/cgroup/user.slice/run:1.scope/cpu.max", "150000 100000"},
               {"sys/fs/cgroup/other.slice/memory.max", "1000"}}));
}

TEST(slurm_on_version_1) {
  CHECK(gives(3e6, 4,
              {{"proc/self/cgroup",
                "7:cpuset:/other\n5:cpu,cpuacct:/slurm/job_7\n4:memory:/slurm/job_7/step_0\n0::/"},
               {"proc/self/mountinfo",
                "31 21 0:27 / /cg/cpu\\040time rw - cgroup cgroup rw,cpu,cpuacct\n"
                "32 21 0:28 / /cg/set rw - cgroup cgroup rw,cpuset\n"
                "33 21 0:29 / /cg/memory rw shared:9 master:2 - cgroup cgroup rw,memory"},
               {"cg/memory/memory.limit_in_bytes", "9223372036854771712"},
               {"cg/memory/slurm/job_7/memory.limit_in_bytes", "3000000"},
               {"cg/memory/slurm/job_7/step_0/memory.limit_in_bytes", "5000000"},
               {"cg/set/cpu.max", "1 1"},
               {"cg/cpu time/cpu.cfs_quota_us", "-1"},
               {"cg/cpu time/cpu.cfs_period_us", "100000"},
               {"cg/cpu time/slurm/job_7/cpu.cfs_quota_us", "200000"},
               {"cg/cpu time/slurm/job_7/cpu.cfs_period_us", "50000"}}));
}

TEST(a_container_mounts_part_of_the_hierarchy) {
  const char* mount = "33 21 0:29 /docker/ab /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory";
  for (const auto& [own, bytes] : std::map<std::string, double>{
           {"/docker/ab", 4e6}, {"/docker/ab/inner", 1e6}, {"/docker/abinner", 4e6}}) {
    CHECK(gives(bytes, unlimited,
                {{"proc/self/cgroup", "4:memory:" + own},
                 {"proc/self/mountinfo", mount},
                 {"sys/fs/cgroup/memory/memory.limit_in_bytes", "4000000"},
                 {"sys/fs/cgroup/memory/inner/memory.limit_in_bytes", "1000000"}}));
  }
}

TEST(missing_and_damaged_files_set_no_limit) {
  CHECK(gives(unlimited, unlimited, {}));
  CHECK(gives(5e6, 0.5,
              {{"sys/fs/cgroup/memory.max", "5000000"}, {"sys/fs/cgroup/cpu.max", "50 100"}}));
  CHECK(gives(unlimited, unlimited,
              {{"proc/self/cgroup", "nonsense\n\n0::/../outside"},
               {"proc/self/mountinfo", std::string(unified) + "\n- cgroup2"},
               {"sys/fs/outside/memory.max", "1000"},
               {"sys/fs/cgroup/memory.max", ""},
               {"sys/fs/cgroup/cpu.max", "100"}}));
}

TEST(a_quota_is_rounded_up_to_whole_cores) {
  const int all = usable_cores(unlimited);
  CHECK(usable_cores(0.2) == 1 && usable_cores(1) == 1 && usable_cores(all + 3) == all);
  CHECK(usable_cores(1.5) == (all > 1 ? 2 : 1));
  CHECK(thread_count(0) == usable_cores(control_groups::cores()) && thread_count(7) == 7);
}

int main() { return check::run(); }
