import { Document } from '../entities/document';
import type { TransactionManager } from '../framework';

/** The queries on documents. Only `getWithContent` reads a document's bytes. */
export class DocumentDao {
  constructor(private readonly transactions: TransactionManager) {}

  async listOf(employeeId: number): Promise<Document[]> {
    return await this.transactions.session.find(Document, { where: { employeeId }, order: { name: 'ASC' } });
  }

  async findByName(employeeId: number, name: string): Promise<Document | null> {
    return await this.transactions.session.findOne(Document, { where: { employeeId, name } });
  }

  async getWithContent(employeeId: number, name: string): Promise<Document | null> {
    const select = { name: true, contentType: true, content: true };
    return await this.transactions.session.findOne(Document, { select, where: { employeeId, name } });
  }

  add(values: Omit<Document, 'id' | 'employee'>): Document {
    return this.transactions.session.persist(Document, values);
  }

  remove(document: Document): void {
    this.transactions.session.remove(document);
  }
}
