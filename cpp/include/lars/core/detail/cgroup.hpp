// The limits that Linux control groups put on this process.
//
// Groups form a tree, and a process is bound by its own group and by every ancestor. The file
// /proc/self/cgroup names its group in each tree: version 2 has one tree, and version 1 has one for
// each set of controllers. /proc/self/mountinfo says where each tree, or a part of it, is mounted.
#pragma once

#include <algorithm>
#include <array>
#include <cstdlib>
#include <fstream>
#include <string>
#include <vector>

#include "lars/core/types.hpp"

namespace lars::detail::cgroup {

/// Infinite where no group sets a limit.
struct Limits {
  double cores = kInfinity;
  double bytes = kInfinity;
};

struct Mount {
  std::string group;        ///< the group that appears at `folder`
  std::string folder;       ///< the mount point
  std::string controllers;  ///< among other options, separated by commas; empty in version 2
};

inline std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> parts(1);
  for (const char letter : text) {
    if (letter == separator) {
      parts.emplace_back();
    } else {
      parts.back() += letter;
    }
  }
  return parts;
}

/// mountinfo writes a space or a backslash as a backslash and three octal digits.
inline std::string unescape(std::string path) {
  for (std::size_t i = 0; i + 3 < path.size(); ++i) {
    if (path[i] != '\\') continue;
    const auto letter = static_cast<char>(std::strtol(path.substr(i + 1, 3).c_str(), nullptr, 8));
    path.replace(i, 4, 1, letter);
  }
  return path;
}

/// A line is "id parent device group folder options [tags] - type source controllers".
inline std::vector<Mount> read_mounts(const std::string& root) {
  std::vector<Mount> mounts;
  std::ifstream file(root + "/proc/self/mountinfo");
  for (std::string line; std::getline(file, line);) {
    const bool unified = line.find(" - cgroup2 ") != std::string::npos;
    if (!unified && line.find(" - cgroup ") == std::string::npos) continue;
    const std::vector<std::string> words = split(line, ' ');
    if (words.size() < 10) continue;
    mounts.push_back({unescape(words[3]), unescape(words[4]), unified ? "" : words.back()});
  }
  if (!mounts.empty()) return mounts;
  // Some sandboxes provide the files at the usual places without listing a mount.
  return {{"/", "/sys/fs/cgroup", ""},
          {"/", "/sys/fs/cgroup/cpu", "cpu"},
          {"/", "/sys/fs/cgroup/memory", "memory"}};
}

/// This process's group in the tree of `mount`. A line is "id:controllers:group".
inline std::string own_group(const std::string& root, const Mount& mount) {
  const std::vector<std::string> mounted = split(mount.controllers, ',');
  std::ifstream file(root + "/proc/self/cgroup");
  for (std::string line; std::getline(file, line);) {
    const std::vector<std::string> fields = split(line, ':');
    if (fields.size() < 3) continue;
    for (const std::string& controller : split(fields[1], ',')) {
      if (std::count(mounted.begin(), mounted.end(), controller) > 0) {
        return line.substr(fields[0].size() + fields[1].size() + 2);
      }
    }
  }
  return mount.group;
}

/// The first two numbers in a file. "max", or a missing file, reads as zero.
inline std::array<double, 2> read_numbers(const std::string& path) {
  std::ifstream file(path);
  std::string line;
  std::getline(file, line);
  char* rest = nullptr;
  const double first = std::strtod(line.c_str(), &rest);
  return {first, std::strtod(rest, nullptr)};
}

/// Lowers the limits to those of the group in `folder`.
inline void apply_group(const std::string& folder, Limits& limits) {
  auto [quota, period] = read_numbers(folder + "/cpu.max");
  if (quota <= 0) {
    quota = read_numbers(folder + "/cpu.cfs_quota_us")[0];
    period = quota > 0 ? read_numbers(folder + "/cpu.cfs_period_us")[0] : 0;
  }
  if (quota > 0 && period > 0) limits.cores = std::min(limits.cores, quota / period);
  for (const char* name : {"/memory.max", "/memory.limit_in_bytes"}) {
    const double bytes = read_numbers(folder + name)[0];
    if (bytes > 0) limits.bytes = std::min(limits.bytes, bytes);
  }
}

/// The lowest limits of this process's groups and of their visible ancestors. `root` is put before
/// every path, so that tests can supply a tree of their own.
inline Limits read_limits(const std::string& root = "") {
  Limits limits;
  for (const Mount& mount : read_mounts(root)) {
    const std::string top = mount.group == "/" ? "/" : mount.group + "/";
    const std::string own = own_group(root, mount) + "/";
    // A mount may show a part of the tree that this process is not in.
    if (own.compare(0, top.size(), top) != 0 || own.find("/../") != std::string::npos) continue;
    std::string folder = root + mount.folder;
    apply_group(folder, limits);
    for (const std::string& name : split(own.substr(top.size()), '/')) {
      if (!name.empty()) apply_group(folder.append("/").append(name), limits);
    }
  }
  return limits;
}

}  // namespace lars::detail::cgroup
