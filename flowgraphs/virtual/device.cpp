// SoapySDR devices whose hardware is server.py, behind the Unix socket that VIRTUAL_SDR names.
//
// This file holds only what must run in the caller's threads: how reads and writes block. All else
// is a question to the server, as words with tabs between. An answer that begins with ! is an error,
// and a word that begins with ~ is printed.
//
// Each stream has a connection of its own. The server sends received samples as cf32, or the one
// byte O where it has dropped some. We send T and samples, or Z and a count of zeros, and never more
// than the device's queue has room for. The server sends a count each time that it has made room.

#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <cstdio>
#include <cstring>
#include <mutex>
#include <sstream>
#include <stdexcept>
#include <thread>
#include <tuple>
#include <utility>

namespace {

using SoapySDR::Kwargs;
using SoapySDR::Range;
using SoapySDR::RangeList;
using SoapySDR::Stream;
using std::string;
using Words = std::vector<string>;

constexpr size_t SAMPLE_BYTES = 8, MESSAGE_SAMPLES = 4096;

// A little later, from a thread of its own, as UHD does.
void print(const string& text) {
  if (text.empty()) return;
  std::thread([text] { usleep(2000), std::fputs((text + "\n").c_str(), stderr); }).detach();
}

class Connection {
 public:
  Connection() {
    sockaddr_un address{AF_UNIX, {}};
    const char* path = std::getenv("VIRTUAL_SDR");
    std::strncpy(address.sun_path, path ? path : "", sizeof address.sun_path - 1);
    connect(socket_, reinterpret_cast<sockaddr*>(&address), sizeof address);
  }
  ~Connection() { close(socket_); }

  void say(const string& message) const {
    send(socket_, message.data(), message.size(), MSG_NOSIGNAL);
  }

  // Nothing, after the timeout, if no message comes or the device has been unplugged.
  string hear(long timeout_us) const {
    pollfd readable{socket_, POLLIN, 0};
    if (poll(&readable, 1, timeout_us / 1000) <= 0) return "";
    char message[MESSAGE_SAMPLES * SAMPLE_BYTES];
    const ssize_t size = recv(socket_, message, sizeof message, 0);
    return size > 0 ? string(message, size) : (usleep(std::max(0L, timeout_us)), "");
  }

  Words ask(const Words& question) const {
    const std::lock_guard<std::mutex> lock(mutex_);
    string text;
    for (const auto& word : question) text += word + "\t";
    say(text);
    std::istringstream answer(hear(-1000));
    const bool failed = answer.get() == '!';
    Words words;
    for (string word; std::getline(answer, word, '\t');)
      word[0] == '~' ? print(word.substr(1)) : words.push_back(word);
    if (failed) throw std::runtime_error(words.at(0));
    return words;
  }

 private:
  const int socket_ = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
  mutable std::mutex mutex_;
};

struct VirtualStream {
  Connection connection;
  size_t mtu, most, room;  // `most` is the longest read or write, and `room` is in the queue
  bool fills;              // a read blocks until it has all that was asked for
  bool overflowed = false;
  string received;
};

class Virtual : public SoapySDR::Device {
 public:
  explicit Virtual(const Kwargs& args) {
    const Words answer = control_.ask({"open", SoapySDR::KwargsToString(args)});
    if (answer.empty()) throw std::runtime_error("no server");
    name_ = answer[0];
    usleep(1e6 * std::stod(answer.at(1)));
  }
  ~Virtual() override { control_.ask({"close"}); }

  unsigned readRegister(const string& chip, unsigned address) const override {
    return std::stoul(control_.ask({"register", chip, std::to_string(address)}).at(0));
  }
  void writeRegister(const string& chip, unsigned address, unsigned value) override {
    control_.ask({"register", chip, std::to_string(address), std::to_string(value)});
  }

  size_t getNumChannels(int way) const override { return number("channels", way); }
  bool getFullDuplex(int way, size_t) const override { return number("full_duplex", way); }

  RangeList getSampleRateRange(int way, size_t) const override { return ranges("rates", way); }
  double getSampleRate(int way, size_t) const override { return number("rate", way); }
  void setSampleRate(int way, size_t, double hz) override { set("rate", way, hz); }
  RangeList getFrequencyRange(int way, size_t) const override { return ranges("frequencies", way); }
  void setFrequency(int way, size_t, double hz, const Kwargs&) override { set("hz", way, hz); }
  RangeList getBandwidthRange(int way, size_t) const override { return ranges("bandwidths", way); }
  double getBandwidth(int way, size_t) const override { return number("bandwidth", way); }
  void setBandwidth(int way, size_t, double hz) override { set("bandwidth", way, hz); }

  Range getGainRange(int way, size_t) const override { return ranges("gains", way).at(0); }
  double getGain(int way, size_t) const override { return number("db", way); }
  void setGain(int way, size_t, double db) override { set("db", way, db); }
  bool hasGainMode(int way, size_t) const override { return number("has_agc", way); }
  void setGainMode(int way, size_t, bool automatic) override { set("agc", way, automatic); }
  Words listAntennas(int way, size_t) const override { return get("antennas", way); }
  void setAntenna(int way, size_t, const string& name) override { set("antenna_" + name, way, 1); }

  SoapySDR::ArgInfoList getStreamArgsInfo(int way, size_t) const override {
    SoapySDR::ArgInfoList infos;
    for (const auto& key : get("stream_keys", way)) infos.emplace_back().key = key;
    return infos;
  }
  Stream* setupStream(int way, const string& format, const std::vector<size_t>&,
                      const Kwargs& args) override {
    if (format != SOAPY_SDR_CF32) throw std::runtime_error("only CF32");
    auto* stream = new VirtualStream;
    const Words answer =
        stream->connection.ask({"stream", name_, word(way), SoapySDR::KwargsToString(args)});
    stream->mtu = std::stoul(answer.at(0)), stream->most = std::stoul(answer.at(1));
    stream->room = std::stoul(answer.at(2)), stream->fills = std::stoul(answer.at(3));
    return reinterpret_cast<Stream*>(stream);
  }
  void closeStream(Stream* stream) override { delete &of(stream); }
  size_t getStreamMTU(Stream* stream) const override { return of(stream).mtu; }
  int activateStream(Stream* stream, int, long long, size_t) override {
    return of(stream).connection.say("A"), 0;
  }
  int deactivateStream(Stream* stream, int, long long) override {
    return of(stream).connection.say("X"), 0;
  }

  int readStream(Stream* handle, void* const* buffers, size_t wanted, int&, long long&,
                 long timeout_us) override {
    VirtualStream& stream = of(handle);
    const size_t size = std::min(wanted, stream.most) * SAMPLE_BYTES;
    size_t filled = 0;
    while (filled < size && !stream.overflowed && (stream.fills || !filled)) {
      if (stream.received.empty()) stream.received = stream.connection.hear(timeout_us);
      if (stream.received.empty()) break;
      if ((stream.overflowed = stream.received == "O")) stream.received.clear();
      const size_t bytes = stream.received.copy(static_cast<char*>(buffers[0]) + filled, size - filled);
      stream.received.erase(0, bytes);
      filled += bytes;
    }
    if (filled) return filled / SAMPLE_BYTES;
    return std::exchange(stream.overflowed, false) ? SOAPY_SDR_OVERFLOW : SOAPY_SDR_TIMEOUT;
  }

  int writeStream(Stream* handle, const void* const* buffers, size_t count, int&, long long,
                  long timeout_us) override {
    VirtualStream& stream = of(handle);
    if (!stream.room) stream.room = std::atol(stream.connection.hear(timeout_us).c_str());
    if (!stream.room) return SOAPY_SDR_TIMEOUT;
    count = std::min({count, stream.most, stream.room});
    const auto* samples = static_cast<const uint64_t*>(buffers[0]);
    size_t zeros = 0;
    while (zeros < count && !samples[zeros]) zeros++;
    count = zeros ? zeros : std::min(count, MESSAGE_SAMPLES);
    const auto* bytes = static_cast<const char*>(buffers[0]);
    stream.connection.say(zeros ? "Z" + std::to_string(zeros) : "T" + string(bytes, count * SAMPLE_BYTES));
    stream.room -= count;
    return count;
  }

 private:
  static VirtualStream& of(Stream* stream) { return *reinterpret_cast<VirtualStream*>(stream); }
  static string word(int way) { return way == SOAPY_SDR_RX ? "rx" : "tx"; }

  Words get(const string& what, int way) const { return control_.ask({"get", word(way), what}); }
  void set(const string& what, int way, double value) {
    control_.ask({"set", word(way), what, std::to_string(value)});
  }
  double number(const string& what, int way) const {
    const Words answer = get(what, way);
    return answer.empty() ? 0 : std::stod(answer[0]);
  }
  RangeList ranges(const string& what, int way) const {
    const Words ends = get(what, way);
    RangeList list;
    for (size_t at = 0; at + 1 < ends.size(); at += 2)
      list.emplace_back(std::stod(ends[at]), std::stod(ends[at + 1]));
    return list;
  }

  Connection control_;
  string name_;
};

// Under the real drivers' names too, since stations treat each of those in its own way.
constexpr const char* DRIVERS[] = {"virtual", "uhd", "lime", "bladerf", "plutosdr", "hackrf", "rtlsdr"};

template <size_t N>
SoapySDR::KwargsList find(const Kwargs& args) {
  static std::mutex mutex;
  const std::lock_guard<std::mutex> lock(mutex);
  static SoapySDR::KwargsList devices;
  if (DRIVERS[N] == string("plutosdr") && !devices.empty()) return devices;  // as the real one does
  devices.clear();
  for (const auto& device : Connection().ask({"find", DRIVERS[N], SoapySDR::KwargsToString(args)}))
    devices.push_back(SoapySDR::KwargsFromString(device));
  return devices;
}

SoapySDR::Device* make(const Kwargs& args) { return new Virtual(args); }

template <size_t N>
struct Entry : SoapySDR::Registry {
  Entry() : Registry(DRIVERS[N], &find<N>, &make, SOAPY_SDR_ABI_VERSION) {}
};
std::tuple<Entry<0>, Entry<1>, Entry<2>, Entry<3>, Entry<4>, Entry<5>, Entry<6>> entries;

}  // namespace
