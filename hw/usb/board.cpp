#include "usb/board.h"

#include <fmt/format.h>
#include <libusb.h>

#include <algorithm>
#include <array>

#include "base/text.h"

namespace rebus::usb {
namespace {

constexpr std::uint16_t ftdi_vendor_id = 0x0403;
constexpr std::uint16_t ft2232h_product_id = 0x6010;

std::string path_of(libusb_device* device) {
    constexpr std::size_t max_hub_depth = 7;
    std::array<std::uint8_t, max_hub_depth> ports{};
    const int depth = std::max(libusb_get_port_numbers(device, ports.data(), ports.size()), 0);
    return fmt::format("{}-{}", libusb_get_bus_number(device), fmt::join(ports.begin(), ports.begin() + depth, "."));
}

std::string serial_of(libusb_device* device, std::uint8_t index) {
    libusb_device_handle* handle = nullptr;
    if (index == 0 || libusb_open(device, &handle) != LIBUSB_SUCCESS) return "";
    std::array<std::uint8_t, 128> text{};
    const int length = libusb_get_string_descriptor_ascii(handle, index, text.data(), text.size());
    libusb_close(handle);
    return printable(text_of(Bytes(text).first(static_cast<std::size_t>(std::max(length, 0)))));
}

}  // namespace

std::vector<Board> find_boards() {
    libusb_context* started = nullptr;
    if (libusb_init(&started) != LIBUSB_SUCCESS) return {};
    const std::shared_ptr<libusb_context> context(started, libusb_exit);
    libusb_device** list = nullptr;
    const auto count = libusb_get_device_list(started, &list);
    if (count < 0) return {};

    std::vector<Board> boards;
    for (libusb_device* device : std::span(list, static_cast<std::size_t>(count))) {
        libusb_device_descriptor description{};
        libusb_get_device_descriptor(device, &description);
        if (description.idVendor != ftdi_vendor_id || description.idProduct != ft2232h_product_id) continue;
        boards.push_back({context,
                          {libusb_ref_device(device), [context](libusb_device* held) { libusb_unref_device(held); }},
                          path_of(device),
                          serial_of(device, description.iSerialNumber)});
    }
    libusb_free_device_list(list, 1);
    std::ranges::sort(boards, {}, &Board::path);
    return boards;
}

std::string explain(int error) {
    switch (error) {
        case LIBUSB_ERROR_ACCESS:
            return "permission denied; copy hw/usb/60-rebus.rules into /etc/udev/rules.d, join the group plugdev, and "
                   "plug it in again";
        case LIBUSB_ERROR_BUSY: return "it is busy; close the other program that is using it, such as another rebus";
        case LIBUSB_ERROR_NO_DEVICE: return "it was unplugged; check its cable";
        default: return fmt::format("USB error: {}; check its cable, and plug it in again", libusb_strerror(error));
    }
}

}  // namespace rebus::usb
