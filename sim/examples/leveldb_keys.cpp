// LevelDB, with every write synced and its sizes far below the defaults.
//
//   apt install g++ libleveldb-dev nlohmann-json3-dev
//   g++ -std=c++17 leveldb_keys.cpp -lleveldb -o leveldb_keys
//   cascade crash --exec ./leveldb_keys
//
// With --checksums it turns on the checks for damage that LevelDB leaves off by default.

#include <leveldb/db.h>
#include <leveldb/write_batch.h>

#include <charconv>
#include <cstdint>
#include <iostream>
#include <map>
#include <memory>
#include <nlohmann/json.hpp>
#include <stdexcept>
#include <string>

using nlohmann::json;

namespace {

std::string bytes(const std::string& hex) {
  std::string decoded;
  for (size_t at = 0; at + 2 <= hex.size(); at += 2) {
    unsigned char byte = 0;
    std::from_chars(&hex[at], &hex[at + 2], byte, 16);
    decoded += static_cast<char>(byte);
  }
  return decoded;
}

std::string hex(const std::string& bytes) {
  std::string encoded;
  for (const unsigned char byte : bytes) {
    encoded += {"0123456789abcdef"[byte / 16], "0123456789abcdef"[byte % 16]};
  }
  return encoded;
}

void check(const leveldb::Status& status) {
  if (!status.ok()) throw std::runtime_error(status.ToString());
}

class Store {
 public:
  Store(const json& opened, bool checksums) : checksums_(checksums) {
    const uint32_t seed = opened.at("seed");
    leveldb::Options options;
    options.create_if_missing = true;
    options.paranoid_checks = checksums;
    options.block_size = 1024U << seed % 3;
    options.write_buffer_size = 65536U << seed % 5;
    options.compression = seed % 2 ? leveldb::kSnappyCompression : leveldb::kNoCompression;
    leveldb::DB* db = nullptr;
    check(leveldb::DB::Open(options, opened.at("path"), &db));
    db_.reset(db);
  }

  json Answer(const std::string& op, const json& request) {
    if (op == "get") return Get(request);
    if (op == "list") return List(request);
    if (op == "put" || op == "delete") {
      Write(json::array({json::array({request.at("key"), request.value("value", json())})}));
    } else if (op == "batch") {
      Write(request.at("writes"));
    } else if (op == "snapshot") {
      const auto release = [this](const leveldb::Snapshot* held) { db_->ReleaseSnapshot(held); };
      tokens_[request.at("token")].reset(db_->GetSnapshot(), release);
    } else if (op == "release") {
      tokens_.erase(request.at("token").get<uint64_t>());
    } else if (op == "fold") {
      db_->CompactRange(nullptr, nullptr);
    } else {
      throw std::runtime_error("unknown request " + op);
    }
    return json::object();
  }

 private:
  void Write(const json& writes) {
    leveldb::WriteBatch batch;
    for (const json& write : writes) {
      if (write[1].is_null()) {
        batch.Delete(bytes(write[0]));
      } else {
        batch.Put(bytes(write[0]), bytes(write[1]));
      }
    }
    leveldb::WriteOptions options;
    options.sync = true;
    check(db_->Write(options, &batch));
  }

  leveldb::ReadOptions Instant(const json& request) const {
    leveldb::ReadOptions options;
    options.verify_checksums = checksums_;
    if (request.contains("token")) options.snapshot = tokens_.at(request["token"]).get();
    return options;
  }

  json Get(const json& request) const {
    std::string value;
    const leveldb::Status status = db_->Get(Instant(request), bytes(request.at("key")), &value);
    if (status.IsNotFound()) return {{"value", nullptr}};
    check(status);
    return {{"value", hex(value)}};
  }

  // LevelDB's iterators have no bounds, so this seeks to one and stops at the other.
  json List(const json& request) const {
    const std::unique_ptr<leveldb::Iterator> cursor(db_->NewIterator(Instant(request)));
    const std::string to = bytes(request.value("to", ""));
    const size_t limit = request.value("limit", SIZE_MAX);
    json rows = json::array();
    cursor->Seek(bytes(request.value("from", "")));
    for (; cursor->Valid() && rows.size() < limit; cursor->Next()) {
      if (!to.empty() && cursor->key().compare(to) >= 0) break;
      rows.push_back({hex(cursor->key().ToString()), hex(cursor->value().ToString())});
    }
    check(cursor->status());
    return {{"rows", rows}};
  }

  const bool checksums_;
  // Declared first, so that it outlives the snapshots.
  std::unique_ptr<leveldb::DB> db_;
  std::map<uint64_t, std::shared_ptr<const leveldb::Snapshot>> tokens_;
};

}  // namespace

int main(int argc, char** argv) {
  const bool checksums = argc > 1 && argv[1] == std::string("--checksums");
  const json features = {"keys",   "delete", "batch",   "range",  "snapshot",
                         "reopen", "path",   "durable", "ordered"};
  std::unique_ptr<Store> store;
  json opened;
  for (std::string line; std::getline(std::cin, line);) {
    json reply = json::object();
    try {
      const json request = json::parse(line);
      const std::string op = request.at("op");
      if (op == "open") {
        opened = request;
        reply["features"] = features;
      }
      if (op == "open" || op == "reopen") {
        store.reset();
        store = std::make_unique<Store>(opened, checksums);
      } else if (store) {
        reply = store->Answer(op, request);
      } else {
        throw std::runtime_error("no store is open");
      }
    } catch (const std::exception& error) {
      reply = {{"error", error.what()}};
    }
    std::cout << reply.dump(-1, ' ', false, json::error_handler_t::replace) << std::endl;
  }
}
