import { DocumentDao } from '../daos/document-dao';
import type { Document } from '../entities/document';
import { Transactional } from '../framework';
import { Manager } from './manager';
import { found } from './rules';

export type Upload = Pick<Document, 'name' | 'contentType' | 'content'>;

/** An employee has at most one document of each name. */
export class DocumentManager extends Manager {
  private readonly documents = new DocumentDao(this.transactions);

  @Transactional({ retry: 5 })
  async store(employeeId: number, upload: Upload): Promise<Document> {
    // The lock makes two uploads of one name take turns.
    found(employeeId, await this.employees.lock(employeeId));
    const old = await this.documents.findByName(employeeId, upload.name);
    const size = upload.content.length;
    const document = this.documents.add({ ...upload, employeeId, size });
    if (old) this.documents.remove(old);
    return document;
  }

  @Transactional({ readOnly: true })
  async list(employeeId: number): Promise<Document[]> {
    return await this.documents.listOf(employeeId);
  }

  @Transactional({ readOnly: true })
  async read(employeeId: number, name: string): Promise<Upload | null> {
    return await this.documents.getWithContent(employeeId, name);
  }
}
