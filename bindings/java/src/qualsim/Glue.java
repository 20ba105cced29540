package qualsim;

/** The native methods that do more than those of {@link Native}: they copy arrays. */
final class Glue {
    private Glue() {}

    // jni/glue.c
    static native long storeBytes(byte[] bytes);
    static native long storeInts(int[] ints);
    static native long storeAddresses(long[] addresses);
    static native void discard(long memory);
    static native byte[] readString(long text);
    static native int[] readInts(long items, long first, long count);
    static native double[] readDoubles(long items, long first, long count);
    static native long[] readAddresses(long items, long count);
    static native int[] takeIndices(long indices);
    static native long budgetNew();

    // jni/generator.c
    static native int generatorAddGroup(long self, long action, long reads, int readCount,
            long writes, int writeCount, Callback callback);
    static native void generatorAddLabel(
            long self, long name, long reads, int count, Callback callback);

    // jni/builder.c
    static native void builderLabelAll(long self, long[] words, int proposition);
    static native void builderAddChoice(
            long self, int state, int action, int[] successors, double[] probabilities);
    static native void builderAddChanceChoice(
            long self, int state, int[] successors, double[] probabilities);
    static native int builderAddArrays32(long self, int[] states, int[] choices, int[] targets,
            double[] probabilities, int[] actions);
    static native int builderAddArrays64(long self, long[] states, long[] choices, long[] targets,
            double[] probabilities, int[] actions);
}
