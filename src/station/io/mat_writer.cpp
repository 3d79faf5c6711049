#include "station/io/mat_writer.h"

#include <dlfcn.h>
#include <matio.h>

#include <algorithm>
#include <array>
#include <cassert>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "base/error.h"

namespace rebus::io {
namespace {

constexpr std::uint64_t mat_header_size = 128;

// libmatio brings in HDF5 and its network libraries, which would nearly double the time and the memory that every run
// takes to start. So it is loaded only when it is needed.
void* load_matio() {
    static void* const library = [] {
        void* const opened = ::dlopen(REBUS_MATIO_LIBRARY, RTLD_NOW);
        if (opened != nullptr) return opened;
        // The cause may be a library that it needs, or want of memory.
        const char* const cause = ::dlerror();
        throw Failure(fmt::format("a .mat file needs {}, which cannot be loaded: {}; install it, or write CSV",
                                  REBUS_MATIO_LIBRARY, cause));
    }();
    return library;
}

template <class Function>
Function* matio_function(const char* name) {
    void* const function = ::dlsym(load_matio(), name);
    if (function == nullptr) throw Failure(fmt::format("{} lacks {}; install it again", REBUS_MATIO_LIBRARY, name));
    return reinterpret_cast<Function*>(function);
}

// Its tag, flags and dimensions; its name, which lies within its own tag if it is short; and its tagged values.
std::uint64_t stored_size(const std::string& name, std::size_t values) {
    constexpr std::uint64_t tag = 8;
    const std::uint64_t name_size = name.size() <= 4 ? tag : tag + (name.size() + 7) / 8 * 8;
    return tag + 2 * (tag + 8) + name_size + tag + values * sizeof(double);
}

}  // namespace

struct MatWriter::Library {
    decltype(Mat_CreateVer)* create = matio_function<decltype(Mat_CreateVer)>("Mat_CreateVer");
    decltype(Mat_Close)* close = matio_function<decltype(Mat_Close)>("Mat_Close");
    decltype(Mat_VarCreate)* make_variable = matio_function<decltype(Mat_VarCreate)>("Mat_VarCreate");
    decltype(Mat_VarWrite)* write_variable = matio_function<decltype(Mat_VarWrite)>("Mat_VarWrite");
    decltype(Mat_VarFree)* free_variable = matio_function<decltype(Mat_VarFree)>("Mat_VarFree");
    mat_t* file = nullptr;
};

MatWriter::MatWriter() : library_(std::make_unique<Library>()), expected_size_(mat_header_size) {
    library_->file = library_->create(file_.path().c_str(), "MATLAB 5.0 MAT-file, written by rebus", MAT_FT_MAT5);
    if (library_->file == nullptr) fail();
}

MatWriter::~MatWriter() {
    if (library_->file != nullptr) library_->close(library_->file);
}

void MatWriter::add_matrix(const std::string& name, std::span<double> values, std::size_t columns) {
    assert(name.size() <= longest_name && values.size() <= most_values);
    std::array<std::size_t, 2> dimensions{values.size() / columns, columns};
    matvar_t* const variable = library_->make_variable(name.c_str(), MAT_C_DOUBLE, MAT_T_DOUBLE, dimensions.size(),
                                                       dimensions.data(), values.data(), MAT_F_DONT_COPY_DATA);
    const bool is_written =
        variable != nullptr && library_->write_variable(library_->file, variable, MAT_COMPRESSION_NONE) == 0;
    library_->free_variable(variable);
    if (!is_written) fail();
    expected_size_ += stored_size(name, values.size());
}

void MatWriter::finish(ByteSink& out) {
    library_->close(std::exchange(library_->file, nullptr));
    if (file_.size() != expected_size_) fail();
    file_.rewind();
    std::vector<std::uint8_t> block(1 << 20);
    for (std::uint64_t left = expected_size_; left > 0; left -= block.size()) {
        block.resize(std::min<std::uint64_t>(left, block.size()));
        file_.read(block);
        out.write(block);
    }
}

void MatWriter::fail() const {
    throw Failure(
        fmt::format("{}: cannot make the MATLAB file there, most likely for want of room; set TMPDIR to a folder "
                    "that has more",
                    file_.folder()));
}

}  // namespace rebus::io
