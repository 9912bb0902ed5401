// EZ-MIA against a reference that knows the domain, so that only what the model learned of one text stands out.
import type { Settings } from '../../../protocol/settings';
import type { StudyCheck, StudyContext } from '../../check';
import { ezAttack } from '../ez-score';
import type { TextSubject } from '../subject';
import { TunedCache } from './cache';
import { domainCorpus, domainTextsOf, sampledCorpus, type Corpus } from './corpus';
import { trainReference, type Refused } from './train';

const [USUAL_RATE, USUAL_BATCH] = [1e-4, 16];
const NO_DOMAIN = 'It needs texts like the training texts, from neither audited set. Give them with --domain-texts.';
const ALL_AUDITED = 'Every text of "domainTexts" is audited too, or too short. Give others, which neither set holds.';

export const distilledCheck = trainedReferenceCheck({
  id: 'text.ez-mia.distilled',
  title: 'EZ-MIA with a distilled reference',
  threat: "The model's probabilities and samples, and the model that it was fine-tuned from",
  epochs: ({ distilEpochs = 4 }) => distilEpochs,
  async corpus(context) {
    const { domainTexts } = context.settings;
    return sampledCorpus(domainTexts ? await domainTextsOf(domainTexts, context) : [], context);
  },
});

export const tunedCheck = trainedReferenceCheck({
  id: 'text.ez-mia.tuned',
  title: 'EZ-MIA with a tuned reference',
  threat: "The model's probabilities for a text, the model that it was fine-tuned from, and other texts of the kind",
  epochs: ({ tuneEpochs = 1 }) => tuneEpochs,
  async corpus(context) {
    const { domainTexts, tuneTexts } = context.settings;
    if (!domainTexts) return { refusal: NO_DOMAIN };
    const texts = await domainTextsOf(domainTexts, context);
    return texts.length > 0 ? domainCorpus(texts.slice(0, tuneTexts)) : { refusal: ALL_AUDITED };
  },
});

interface Method extends Pick<StudyCheck<TextSubject>, 'id' | 'title' | 'threat'> {
  epochs: (settings: Settings) => number;
  corpus: (context: StudyContext<TextSubject>) => Promise<Corpus | Refused>;
}

function trainedReferenceCheck({ id, title, threat, epochs, corpus: corpusOf }: Method): StudyCheck<TextSubject> {
  return {
    id,
    title,
    threat,
    cost: 'slow',
    optIn: 'by-id',
    selfTimed: true,
    async run(context) {
      const { subject, settings, random, cacheFolder } = context;
      const { base } = subject;
      if ('missing' in base) return { attacks: [], refusal: base.missing };
      const corpus = await corpusOf(context);
      if ('refusal' in corpus) return { attacks: [], ...corpus };
      const { tuneRate: learningRate = USUAL_RATE, tuneBatch: batchSize = USUAL_BATCH } = settings;
      const recipe = { learningRate, batchSize, epochs: epochs(settings), seed: random.below(2 ** 31) };
      const ingredients = [base.model.files.map(({ sha256 }) => sha256), corpus.identity, recipe];
      const cache = cacheFolder === undefined ? undefined : new TunedCache(cacheFolder, ingredients, subject.tokens);
      const recalled = cache?.recall();
      const reference = recalled ?? (await trainReference(base.model, corpus, recipe, context));
      if ('refusal' in reference) return { attacks: [], ...reference };
      if (!recalled) cache?.keep(reference);

      const { logProbabilities, texts, losses } = reference;
      const scores = logProbabilities.map((values) => ({ logProbabilities: Float32Array.from(values) }));
      return {
        attacks: [ezAttack(subject, id, title, scores)],
        details: { ...recipe, texts, steps: losses.length, firstLoss: losses[0], lastLoss: losses.at(-1) },
      };
    },
  };
}
