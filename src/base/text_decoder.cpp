#include "base/text_decoder.h"

#include <fmt/format.h>
#include <unicode/ucnv.h>
#include <unicode/ucnv_cb.h>

#include <array>

#include "base/error.h"

namespace rebus {
namespace {

void check_icu(UErrorCode status) {
    if (U_FAILURE(status))
        throw Failure(fmt::format("cannot decode text: {}; check that ICU is installed in full", u_errorName(status)));
}

bool is_utf8(const UConverter* converter) { return ucnv_getType(converter) == UCNV_UTF8; }

void take_as_latin1(const void* /*context*/, UConverterToUnicodeArgs* conversion, const char* bytes, std::int32_t size,
                    UConverterCallbackReason reason, UErrorCode* status) {
    if (reason == UCNV_RESET || reason == UCNV_CLOSE || reason == UCNV_CLONE) return;
    *status = U_ZERO_ERROR;
    for (std::int32_t n = 0; n < size; ++n) {
        const char16_t character = static_cast<unsigned char>(bytes[n]);
        ucnv_cbToUWriteUChars(conversion, &character, 1, 0, status);
    }
}

const char* encoding_of(std::string_view start) {
    UErrorCode status = U_ZERO_ERROR;
    const char* named =
        ucnv_detectUnicodeSignature(start.data(), static_cast<std::int32_t>(start.size()), nullptr, &status);
    // ICU also names UTF-7, SCSU, BOCU-1 and UTF-EBCDIC, but plain text can open with their signatures ("+/v8").
    const std::string_view name = named != nullptr ? named : "";
    if (name.starts_with("UTF-16") || name.starts_with("UTF-32")) return named;

    // In UTF-16 with no mark, a first character that is ASCII has one zero byte.
    if (start.size() >= 2 && start[0] != 0 && start[1] == 0) return "UTF-16LE";
    if (start.size() >= 2 && start[0] == 0 && start[1] != 0) return "UTF-16BE";
    return "UTF-8";
}

}  // namespace

TextDecoder TextDecoder::for_file(std::string_view start) {
    return TextDecoder(encoding_of(start.substr(0, signature_size)));
}

TextDecoder::Converter TextDecoder::open(const char* encoding) {
    UErrorCode status = U_ZERO_ERROR;
    Converter converter(ucnv_open(encoding, &status));
    check_icu(status);
    return converter;
}

TextDecoder::TextDecoder(const char* encoding) : converter_(open(encoding)) {
    UErrorCode status = U_ZERO_ERROR;
    if (is_utf8(converter_.get()))
        ucnv_setToUCallBack(converter_.get(), take_as_latin1, nullptr, nullptr, nullptr, &status);
}

TextDecoder::TextDecoder(const TextDecoder& other) {
    UErrorCode status = U_ZERO_ERROR;
    converter_.reset(ucnv_clone(other.converter_.get(), &status));
    check_icu(status);
}

void TextDecoder::Close::operator()(UConverter* converter) const { ucnv_close(converter); }

void TextDecoder::finish(std::string& text) {
    // Bytes left over in UTF-16 or UTF-32 are padding, such as a Ctrl-Z.
    if (is_utf8(converter_.get())) convert("", true, text);
}

void TextDecoder::convert(std::string_view bytes, bool is_last, std::string& text) {
    if (bytes.empty() && !is_last) return;
    // No byte gives more than two, but the converter may still hold a part of a character.
    constexpr std::size_t longest_character = 4;
    const std::size_t size_before = text.size();
    text.resize(size_before + 2 * (bytes.size() + longest_character));
    char* text_end = text.data() + size_before;
    const char* source = bytes.data();
    // With room for all the text, ICU leaves nothing in this. Valid UTF-8 does not pass through it at all.
    std::array<char16_t, 1024> pivot;
    char16_t* pivot_source = pivot.data();
    char16_t* pivot_target = pivot.data();
    constexpr UBool resets = 0;
    UErrorCode status = U_ZERO_ERROR;
    ucnv_convertEx(to_utf8_.get(), converter_.get(), &text_end, text.data() + text.size(), &source,
                   bytes.data() + bytes.size(), pivot.data(), &pivot_source, &pivot_target, pivot.data() + pivot.size(),
                   resets, static_cast<UBool>(is_last), &status);
    check_icu(status);
    text.resize(static_cast<std::size_t>(text_end - text.data()));
}

}  // namespace rebus
