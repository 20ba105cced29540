package qualsim;

import java.util.Optional;

/** A call failed. The message names the place and the cause, and every object is still usable. */
public final class QualsimException extends RuntimeException {
    private static final long serialVersionUID = 1;

    /** The sort of failure. */
    public enum Status {
        // Generated from qualsim.h by tests/capi/generated; do not edit it.
        /** An argument or a model breaks a rule. */
        INVALID,
        /** A file, a formula or a certificate is malformed. */
        SYNTAX,
        /** The input has no exact meaning here, or the target cannot hold it. */
        UNSUPPORTED,
        /** A file could not be read or written. */
        IO,
        /** A stated limit, such as the range of a 32-bit index, was passed. */
        TOO_LARGE,
        /** The system refused an allocation. */
        OUT_OF_MEMORY,
        /** The budget ran out. */
        STOPPED,
        /** The library found a fault in itself, and gives no answer. */
        INTERNAL,
        /** A callback of a generator failed. */
        CALLBACK,
    }

    private final Status status;
    private final Stop stop;
    private final String doubt;
    private final String source;
    private final long line;
    private final long column;

    QualsimException(
            Status status, String message, Stop stop, String doubt, String source, long line,
            long column) {
        super(message);
        this.status = status;
        this.stop = stop;
        this.doubt = doubt;
        this.source = source;
        this.line = line;
        this.column = column;
    }

    QualsimException(Status status, String message) {
        this(status, message, null, null, null, 0, 0);
    }

    static QualsimException invalid(String message) {
        return new QualsimException(Status.INVALID, message);
    }

    static QualsimException interrupted() {
        String message = "stopped: the thread was interrupted";
        return new QualsimException(Status.STOPPED, message, Stop.INTERRUPTED, null, null, 0, 0);
    }

    /** The sort of failure. */
    public Status status() {
        return status;
    }

    /** For {@link Status#STOPPED}, the reason. */
    public Optional<Stop> stop() {
        return Optional.ofNullable(stop);
    }

    /** If a question was refused as doubtful, the name for {@link Options#allow}. */
    public Optional<String> doubt() {
        return Optional.ofNullable(doubt);
    }

    /** For {@link Status#SYNTAX}, the file's name or what stands for it. */
    public Optional<String> source() {
        return Optional.ofNullable(source);
    }

    /** The line, from 1, or 0 if there is none. */
    public long line() {
        return line;
    }

    /** The column in code points, from 1, or 0 if there is none. */
    public long column() {
        return column;
    }
}
