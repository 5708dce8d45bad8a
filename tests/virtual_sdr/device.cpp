// A SoapySDR device whose antenna is a Unix socket to server.py. VIRTUAL_SDR names that socket.
//
// We send the device's arguments, and get "busy" or the sample rate. After that each packet is a
// letter and what follows it. Ours: R (the receiver is on), X (the transmitter is off), T with cf32
// samples, and S with "name=value". The server sends bare samples, or O if it has dropped some.

#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <cstring>
#include <stdexcept>

namespace {

using SoapySDR::Kwargs;
using SoapySDR::Range;
using SoapySDR::RangeList;
using SoapySDR::Stream;
using Names = std::vector<std::string>;

constexpr size_t SAMPLE_BYTES = 8, MTU = 4096;

class Virtual : public SoapySDR::Device {
 public:
  explicit Virtual(const Kwargs& args) : args_(args) {
    sockaddr_un address{AF_UNIX, {}};
    std::strncpy(address.sun_path, std::getenv("VIRTUAL_SDR"), sizeof address.sun_path - 1);
    char reply[32] = "no server";
    if (connect(socket_, reinterpret_cast<sockaddr*>(&address), sizeof address) == 0) {
      say(SoapySDR::KwargsToString(args));
      reply[std::max<ssize_t>(0, recv(socket_, reply, sizeof reply - 1, 0))] = '\0';
    }
    if ((rate_ = std::atof(reply)) == 0) {
      close(socket_);
      throw std::runtime_error(reply);
    }
  }
  ~Virtual() override { close(socket_); }

  size_t getNumChannels(int way) const override {
    return way == SOAPY_SDR_TX && args_.count("receive_only") ? 0 : 1;
  }
  bool getFullDuplex(int, size_t) const override { return !args_.count("half_duplex"); }

  RangeList getSampleRateRange(int, size_t) const override { return {Range(rate_, rate_)}; }
  double getSampleRate(int, size_t) const override { return rate_; }
  RangeList getFrequencyRange(int, size_t) const override { return {Range(50e6, 6e9)}; }
  void setFrequency(int way, size_t, double hz, const Kwargs&) override { set(way, "hz", hz); }
  Range getGainRange(int, size_t) const override { return Range(-10, 60); }
  void setGain(int way, size_t, double db) override { set(way, "db", db); }
  Names listAntennas(int, size_t) const override { return {"A", "B"}; }
  void setAntenna(int way, size_t, const std::string& name) override {
    set(way, "antenna_" + name, 1);
  }
  RangeList getBandwidthRange(int, size_t) const override {
    return {Range(200e3, args_.count("bandwidth") ? std::stod(args_.at("bandwidth")) : 20e6)};
  }
  void setBandwidth(int, size_t, double hz) override { bandwidth_ = hz; }
  double getBandwidth(int, size_t) const override { return bandwidth_; }

  Stream* setupStream(int way, const std::string& format, const std::vector<size_t>&,
                      const Kwargs&) override {
    if (format != SOAPY_SDR_CF32) throw std::runtime_error("only CF32");
    return reinterpret_cast<Stream*>(way == SOAPY_SDR_RX ? &received_ : &unused_);
  }
  size_t getStreamMTU(Stream*) const override { return MTU; }
  int activateStream(Stream* stream, int, long long, size_t) override {
    if (is_receiver(stream)) say("R");
    return 0;
  }
  int deactivateStream(Stream* stream, int, long long) override {
    if (!is_receiver(stream)) say("X");
    return 0;
  }

  int readStream(Stream*, void* const* buffers, size_t wanted, int&, long long&,
                 long timeout_us) override {
    if (received_.empty()) {
      pollfd readable{socket_, POLLIN, 0};
      if (poll(&readable, 1, timeout_us / 1000) <= 0) return SOAPY_SDR_TIMEOUT;
      char packet[MTU * SAMPLE_BYTES];
      const ssize_t size = recv(socket_, packet, sizeof packet, 0);
      if (size <= 0) return usleep(timeout_us), SOAPY_SDR_TIMEOUT;  // as if it were unplugged
      if (size == 1) return SOAPY_SDR_OVERFLOW;
      received_.assign(packet, size);
    }
    const size_t bytes = received_.copy(static_cast<char*>(buffers[0]), wanted * SAMPLE_BYTES);
    received_.erase(0, bytes);
    return bytes / SAMPLE_BYTES;
  }

  int writeStream(Stream*, const void* const* buffers, size_t count, int&, long long,
                  long) override {
    count = std::min(count, MTU);
    say("T" + std::string(static_cast<const char*>(buffers[0]), count * SAMPLE_BYTES));
    return count;
  }

 private:
  bool is_receiver(Stream* stream) { return stream == reinterpret_cast<Stream*>(&received_); }
  void say(const std::string& packet) { send(socket_, packet.data(), packet.size(), MSG_NOSIGNAL); }
  void set(int way, const std::string& name, double value) {
    say((way == SOAPY_SDR_RX ? "Srx_" : "Stx_") + name + "=" + std::to_string(value));
  }

  const Kwargs args_;
  const int socket_ = socket(AF_UNIX, SOCK_SEQPACKET, 0);
  double rate_ = 0, bandwidth_ = 0;
  std::string received_, unused_;
};

// There is a device for any serial that is asked for.
SoapySDR::KwargsList find(const Kwargs& args) {
  if (!std::getenv("VIRTUAL_SDR")) return {};
  Kwargs device = args;
  device.insert({{"serial", "0"}, {"label", "Virtual SDR"}});
  return {device};
}

SoapySDR::Device* make(const Kwargs& args) { return new Virtual(args); }

SoapySDR::Registry registry("virtual", &find, &make, SOAPY_SDR_ABI_VERSION);

}  // namespace
