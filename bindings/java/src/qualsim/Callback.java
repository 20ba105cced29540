package qualsim;

/** A group or a label of a generator, as jni/generator.c calls it. */
final class Callback {
    /** The batch of a group, or for a label one byte if it holds. */
    interface Body {
        byte[] answer(int[] state) throws Exception;
    }

    private final Body body;

    Callback(Body body) {
        this.body = body;
    }

    static RuntimeException unchecked(Exception thrown) {
        if (thrown instanceof RuntimeException) {
            return (RuntimeException) thrown;
        }
        RuntimeException wrapper = new QualsimException(
                QualsimException.Status.CALLBACK, "a generator failed: " + thrown);
        wrapper.initCause(thrown);
        return wrapper;
    }

    /** Called by native code. Null is a failure, whose cause the running call keeps. */
    private byte[] ask(int[] state) {
        try {
            return body.answer(state);
        } catch (Throwable thrown) {
            Call.keep(thrown instanceof Exception ? unchecked((Exception) thrown) : thrown);
            return null;
        }
    }
}
