package qualsim;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;

/** Conversions between Java's values and the C API's. */
final class Values {
    private Values() {}

    /** Real UTF-8. JNI's own string functions would mangle characters beyond U+FFFF. */
    static byte[] encode(String text) {
        for (int i = 0; i < text.length();) {
            int point = text.codePointAt(i);
            if (point == 0 || Character.getType(point) == Character.SURROGATE) {
                String what = point == 0 ? "a NUL character" : "half a surrogate pair";
                throw QualsimException.invalid("a string has " + what + " at index " + i);
            }
            i += Character.charCount(point);
        }
        return text.getBytes(UTF_8);
    }

    /** The bytes by which the JVM itself would open the file. */
    static byte[] encode(Path path) {
        String name = path.toFile().getPath();
        String encoding = System.getProperty("sun.jnu.encoding");
        boolean unicode = encoding == null || File.separatorChar == '\\';
        return name.getBytes(unicode ? UTF_8 : Charset.forName(encoding));
    }

    static String string(byte[] bytes) {
        return new String(bytes, UTF_8);
    }

    static String string(long address) {
        return string(Glue.readString(address));
    }

    static Optional<String> optional(long address) {
        return address == 0 ? Optional.empty() : Optional.of(string(address));
    }

    static List<String> strings(long[] addresses) {
        var strings = Arrays.stream(addresses).mapToObj(Values::string);
        return strings.collect(Collectors.toUnmodifiableList());
    }

    static int count(long count) {
        if (count > Integer.MAX_VALUE) {
            throw new QualsimException(
                    QualsimException.Status.TOO_LARGE, count + " is too many for an int");
        }
        return (int) count;
    }

    static int flag(boolean on) {
        return on ? 1 : 0;
    }

    /** For the enums whose code 0 stands for the default, as null does here. */
    static int code(Enum<?> value) {
        return value == null ? 0 : value.ordinal() + 1;
    }

    static BitSet bits(int[] indices) {
        BitSet bits = new BitSet();
        Arrays.stream(indices).forEach(bits::set);
        return bits;
    }

    static Duration time(double seconds) {
        return Duration.ofNanos(Math.round(seconds * 1e9));
    }

    /** Null is forever. */
    static double seconds(Duration time) {
        return time == null ? Double.POSITIVE_INFINITY : time.getSeconds() + time.getNano() / 1e9;
    }
}
