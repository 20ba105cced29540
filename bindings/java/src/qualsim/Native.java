package qualsim;

/**
 * The native methods. All but the first group are the C functions of the same name, with addresses
 * for pointers and exceptions for errors. Use them only inside a {@link Call}.
 */
final class Native {
    private Native() {}

    // jni/glue.c
    static native long storeBytes(byte[] bytes);
    static native long storeInts(int[] ints);
    static native long storeAddresses(long[] addresses);
    static native void discard(long self);
    static native byte[] readString(long text);
    static native int[] readInts(long items, long first, long count);
    static native double[] readDoubles(long items, long first, long count);
    static native long[] readAddresses(long items, long count);
    static native long version();

    // jni/options.c
    static native long budgetNew();
    static native void budgetSetTimeLimit(long self, double seconds);
    static native void budgetSetDeadline(long self, double seconds);
    static native void budgetSetMemoryLimit(long self, long bytes);
    static native void budgetCancel(long self);
    static native boolean budgetIsCancelled(long self);
    static native void budgetReset(long self);
    static native void budgetFree(long self);
    static native long optionsNew();
    static native void optionsSetKind(long self, int value);
    static native void optionsSetRelation(long self, int value);
    static native void optionsAddLabel(long self, long name, long expression);
    static native void optionsAddSpecLabel(long self, long name, long expression);
    static native void optionsSetObserve(long self, long items, int count);
    static native void optionsSetPreserve(long self, int value);
    static native void optionsSetFair(long self, int value);
    static native void optionsSetActions(long self, int value);
    static native void optionsSetOrder(long self, long items, int count);
    static native void optionsSetSilent(long self, long items, int count);
    static native void optionsSetSilentOutsideSpec(long self, int value);
    static native void optionsSetHide(long self, long items, int count);
    static native void optionsSetStrict(long self, int value);
    static native void optionsSetDeadlock(long self, int value);
    static native void optionsSetMethod(long self, int value);
    static native void optionsSetSplit(long self, int value);
    static native void optionsSetThreads(long self, int value);
    static native void optionsSetKeepOrder(long self, int value);
    static native void optionsSetAbstraction(long self, int value);
    static native void optionsSetEvidence(long self, int value);
    static native void optionsSetInitialOnly(long self, int value);
    static native void optionsFree(long self);
    static native long loadOptionsNew();
    static native void loadOptionsSetConstant(long self, long name, long value);
    static native void loadOptionsSetAllowUnknownConstants(long self, int value);
    static native void loadOptionsSetObserve(long self, long items, int count);
    static native void loadOptionsSetSpecModule(long self, long name);
    static native void loadOptionsSetWhole(long self, int value);
    static native void loadOptionsSetMergePlayers(long self, int value);
    static native void loadOptionsSetLab(long self, long items, int count);
    static native void loadOptionsSetSta(long self, long items, int count);
    static native void loadOptionsFree(long self);
    static native int settingsKind(long self);
    static native int settingsRelation(long self);
    static native int settingsPreserve(long self);
    static native boolean settingsFair(long self);
    static native int settingsDeadlock(long self);
    static native boolean settingsObservesActions(long self);
    static native long[] settingsPropositions(long self);
    static native long[] settingsHidden(long self);
    static native long[] settingsSilent(long self);
    static native void settingsFree(long self);

    // jni/builder.c
    static native long builderNew(int kind);
    static native long builderFromModel(long model);
    static native int builderKind(long self);
    static native long builderStateCount(long self);
    static native int builderAddState(long self, long name);
    static native int builderAddStates(long self, int count);
    static native int builderAddPlayerState(long self);
    static native void builderSetStateName(long self, int state, long name);
    static native void builderAddInitialState(long self, int value);
    static native int builderAction(long self, long name);
    static native int builderProposition(long self, long name);
    static native void builderLabel(long self, int state, int proposition);
    static native long builderFinish(long self);
    static native void builderFree(long self);
    static native void builderLabelAll(long self, long[] words, int proposition);
    static native void builderAddChoice(
            long self, int state, int action, int[] successors, double[] probabilities);
    static native void builderAddChanceChoice(
            long self, int state, int[] successors, double[] probabilities);
    static native int builderAddArrays32(
            long self, int[] states, int[] choices, int[] targets,
            double[] probabilities, int[] actions);
    static native int builderAddArrays64(
            long self, long[] states, long[] choices, long[] targets,
            double[] probabilities, int[] actions);

    // jni/model.c
    static native long modelClone(long self);
    static native long modelName(long self);
    static native int modelKind(long self);
    static native long modelStateCount(long self);
    static native long modelChoiceCount(long self);
    static native long modelTransitionCount(long self);
    static native long modelActionCount(long self);
    static native long modelPropositionCount(long self);
    static native int[] modelInitialStates(long self);
    static native long modelStateOffsets(long self);
    static native long modelChoiceOffsets(long self);
    static native long modelChoiceActions(long self);
    static native long modelTargets(long self);
    static native long modelProbabilities(long self);
    static native long modelActionName(long self, int action);
    static native long modelPropositionName(long self, int proposition);
    static native int modelFindAction(long self, long name);
    static native int modelFindProposition(long self, long name);
    static native byte[] modelStateName(long self, int state);
    static native boolean modelHasLabel(long self, int state, int proposition);
    static native int[] modelLabelledStates(long self, int proposition);
    static native void modelFree(long self);
    static native long compose(long models, int count, long budget);
    static native long modelWithName(long self, long name);
    static native long modelAsGame(long self);
    static native long modelHideActions(long self, long names, int count);
    static native long modelWithActions(long self, long names, int count);
    static native long modelRenameActions(long self, long from, long to, int count);
    static native long modelRenamePropositions(long self, long from, long to, int count);
    static native long modelReduce(long self, long options, long budget);
    static native long modelQuotient(long self, long blocks, int count, long budget);
    static native long modelSimulationAbstraction(long self, long blocks, int count, long budget);
    static native long modelAlternatingAbstraction(long self, long blocks, int count, long budget);
    static native void modelSave(long self, int format, long path, long budget);
    static native byte[] modelWrite(long self, int format, long budget);
    static native long loadFile(long path, long options, long budget);
    static native long loadMemory(long name, long data, int size, long options, long budget);
    static native long loadedComponents(long self);
    static native long loadedComponentCount(long self);
    static native long loadedSpec(long self);
    static native int loadedFormat(long self);
    static native long[] loadedConstants(long self);
    static native long[] loadedWarnings(long self);
    static native void loadedFree(long self);

    // jni/program.c
    static native long programLoad(long path, long options, long budget);
    static native long programParse(long name, long text, int size, long options, long budget);
    static native long programSpec(long self);
    static native long[] programVariables(long self);
    static native long[] programLabels(long self);
    static native long programProperties(long self);
    static native long[] programWarnings(long self);
    static native void programFree(long self);
    static native long systemNew();
    static native void systemAddProgram(long self, long program);
    static native void systemAddActions(long self, long items, int count);
    static native void systemAddModel(long self, long model);
    static native long systemExplore(long self, long options, long budget);
    static native byte[] systemSummarize(long self, long options, long budget);
    static native void systemFree(long self);
    static native long checkSystem(long system, long spec, long options, long budget);
    static native long verifySystem(
            long name, long data, int size, long system, long spec, long budget);

    // jni/check.c
    static native long check(long models, int count, long spec, long options, long budget);
    static native int resultVerdict(long self);
    static native int resultStop(long self);
    static native int resultMethod(long self);
    static native long resultIterations(long self);
    static native long resultBlocks(long self);
    static native long resultPairs(long self);
    static native double resultSeconds(long self);
    static native boolean resultHasEvidence(long self);
    static native long[] resultWarnings(long self);
    static native long resultComponents(long self);
    static native long resultComponentCount(long self);
    static native long resultSpec(long self);
    static native long resultSettings(long self);
    static native void resultFree(long self);
    static native byte[] resultExplain(long self, int how, long budget);
    static native void resultSaveExplanation(long self, int how, long path, long budget);
    static native long resultFormula(long self, long budget);
    static native long resultNodeCount(long self);
    static native int[] resultEndComponents(long self);
    static native int[] resultRoots(long self);
    static native long[] resultNode(long self, int node);
    static native long[] resultMove(long self, int node, int index);
    static native long[] resultPart(long self, int node, int index);
    static native long[] resultAssumption(long self, long budget);
    static native long resultPartitionCount(long self);
    static native long[] resultPartition(long self, int index);
    static native long[] resultRelatedPairs(long self);
    static native int[] resultSpecRepresentatives(long self);
    static native int[] takeIndices(long indices);
    static native byte[] resultCertificate(long self, long budget);
    static native void resultSaveCertificate(long self, long path, long budget);
    static native long verifyFile(long path, long models, int count, long spec, long budget);
    static native long verifyMemory(
            long name, long data, int size, long models, int count, long spec, long budget);
    static native boolean verificationIsValid(long self);
    static native int verificationClaimedVerdict(long self);
    static native long verificationClaim(long self);
    static native long verificationBrokenObligation(long self);
    static native long verificationSettings(long self);
    static native void verificationFree(long self);
    static native long largestRelationNew(long left, long right, long options, long budget);
    static native long largestRelationPairCount(long self);
    static native boolean largestRelationContains(long self, int left, int right);
    static native int[] largestRelationRelated(long self, int left);
    static native void largestRelationFree(long self);

    // jni/logic.c
    static native long formulaParse(long text, long budget);
    static native byte[] formulaWrite(long self, long budget);
    static native void formulaFree(long self);
    static native long evaluate(long model, long formula, long options, long budget);
    static native boolean evaluationHolds(long self);
    static native boolean evaluationHoldsInAll(long self);
    static native boolean evaluationHoldsInSome(long self);
    static native long evaluationCount(long self);
    static native boolean evaluationContains(long self, int state);
    static native int[] evaluationStates(long self);
    static native void evaluationFree(long self);
    static native void optionsAddConstant(long self, long name, long value);
    static native void optionsAddProperty(long self, long name);
    static native void optionsSetWitnesses(long self, int value);
    static native long propertiesLoad(long path, long budget);
    static native long propertiesParse(long name, long text, int size, long budget);
    static native long propertiesParseFormula(long text, long budget);
    static native long propertiesCount(long self);
    static native long[] propertiesConstants(long self);
    static native long propertiesEvaluate(long self, long system, long options, long budget);
    static native void propertiesFree(long self);
    static native int reportVerdict(long self);
    static native long reportSize(long self);
    static native long reportNumber(long self, int index);
    static native long reportName(long self, int index);
    static native long reportText(long self, int index);
    static native long reportValue(long self, int index);
    static native long reportReason(long self, int index);
    static native long reportCount(long self, int index);
    static native long reportHasWitness(long self, int index);
    static native byte[] reportWitness(long self, int index, int format, long budget);
    static native int[] reportChoices(long self, int index);
    static native long reportStateCount(long self);
    static native long[] reportWarnings(long self);
    static native byte[] reportJson(long self, long budget);
    static native void reportFree(long self);
}
